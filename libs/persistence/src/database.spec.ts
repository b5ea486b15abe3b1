import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startMariaDb } from '@paddock/testing';
import { createTable, Database, ForwardMigration, isDuplicateKey, lockTable, type Table } from './index';

const locks = lockTable('test');
const things: Table<any> = {
  name: 'things',
  columns: {
    sequence: 'serial',
    name: 'name',
    path: 'path?',
    size: 'integer?',
    detail: 'json?',
    flag: 'boolean?',
  },
  indices: [{ name: 'things_name', columns: ['name'], unique: true }],
};

class CreateThings1700000000000 extends ForwardMigration {
  async up(runner) {
    await createTable(runner, things);
    await createTable(runner, locks);
  }
}

const schema = { service: 'test', tables: [things, locks], migrations: [CreateThings1700000000000] };

describe.each(['sqlite', 'mariadb'])('Database on %s', (dialect) => {
  let server, location, database: Database;
  const insert = (row) => database.transaction((transaction) => transaction.insert(things, row));
  const find = (where, options?) => database.read((reader) => reader.find(things, where, options));

  beforeAll(async () => {
    server = dialect === 'mariadb' ? await startMariaDb() : undefined;
    location = {
      dataDirectory: await mkdtemp(join(tmpdir(), 'paddock-db-')),
      databaseUrl: await server?.createDatabase(),
    };
    // On MariaDB, as replicas do: all at once.
    const opened = await Promise.all(
      Array.from({ length: server ? 3 : 1 }, () => Database.open(schema, location)),
    );
    database = opened.pop()!;
    await Promise.all(opened.map((each) => each.onApplicationShutdown()));
  });

  afterAll(async () => {
    await database.onApplicationShutdown();
    await server?.stop();
    await rm(location.dataDirectory, { recursive: true });
  });

  it('gives back exactly what it was given', async () => {
    const row = {
      name: "'; DROP TABLE things; -- ? \\",
      path: '数据/🐎 é',
      size: 2 ** 53 - 1,
      detail: { text: '\0?'.repeat(50_000) },
      flag: true,
    };
    await insert(row);
    expect(await find({ name: row.name })).toEqual([{ ...row, sequence: expect.any(Number) }]);
  });

  it('tells apart names that differ in case, accent or trailing space, and refuses a true duplicate', async () => {
    for (const name of ['e', 'E', 'é', 'e ']) await insert({ name });
    expect(await find({ name: 'e' })).toHaveLength(1);
    expect(isDuplicateKey(await insert({ name: 'e' }).catch((error) => error))).toBe(true);
  });

  it('orders and compares paths by byte', async () => {
    const paths = ['p', 'p.txt', 'p/B', 'p/a', 'p/é', 'p0'];
    for (const path of [...paths].reverse()) await insert({ name: `path ${path}`, path });
    const below = await find({ path: { gt: 'p/', lt: 'p0' } }, { order: { path: 'ASC' } });
    expect(below.map(({ path }) => path)).toEqual(['p/B', 'p/a', 'p/é']);
  });

  it('gives the same total with every page, past the last too', async () => {
    for (const name of ['p1', 'p2', 'p3']) await insert({ name, size: 777 });
    for (const offset of [0, 1, 2, 3, 4])
      for (const limit of [1, 2, 3, 4]) {
        const { items, total } = await database.read((reader) =>
          reader.page(things, { size: 777 }, { order: { name: 'ASC' }, limit, offset }),
        );
        expect([items.map(({ name }) => name), total]).toEqual([
          ['p1', 'p2', 'p3'].slice(offset, offset + limit),
          3,
        ]);
      }
  });

  it('loses no update among transactions that take turns, and undoes only those that fail', async () => {
    await insert({ name: 'counter', size: 0 });
    let committed = 0;
    const increment = (index: number) =>
      database.transaction(async (transaction) => {
        await transaction.serialize(locks, 'counter');
        const { size } = (await transaction.findOne(things, { name: 'counter' }))!;
        await transaction.update(things, { name: 'counter' }, { size: size + 1 });
        transaction.afterCommit(() => (committed += 1));
        if (index % 4 === 3) throw new Error('undo');
      });
    await Promise.allSettled(Array.from({ length: 40 }, (_, index) => increment(index)));
    expect(await find({ name: 'counter' })).toMatchObject([{ size: 30 }]);
    expect(committed).toBe(30);
  });

  it('sees drift only where a table differs from its migrations', async () => {
    expect(await database.drift()).toEqual([]);
    const widened = { ...things, columns: { ...things.columns, extra: 'text?' as const } };
    const other = await Database.open({ ...schema, tables: [widened] }, location);
    expect((await other.drift()).join()).toContain('extra');
    await other.onApplicationShutdown();
  });

  it('refuses tables that a newer release has migrated', async () => {
    await expect(Database.open({ ...schema, migrations: [] }, location)).rejects.toThrow('newer Paddock');
  });
});

it('calls a MariaDB that cannot be reached unavailable', async () => {
  const databaseUrl = `mysql://user:pass@127.0.0.1:${await freePort()}/db`;
  await expect(Database.open(schema, { dataDirectory: '', databaseUrl })).rejects.toMatchObject({
    kind: 'unavailable',
  });
});
