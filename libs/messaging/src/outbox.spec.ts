import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EVENT_STREAM } from '@paddock/contracts';
import { createTable, Database, ForwardMigration } from '@paddock/persistence';
import { eventually, startNats } from '@paddock/testing';
import { Bus } from './bus';
import { EventConsumer } from './event-consumer';
import { ensureEventStream } from './event-stream';
import { log } from './log';
import { Outbox, outboxTable } from './outbox';
import { currentRequestId, withRequestId } from './request-context';

const table = outboxTable('test');

class CreateOutbox1700000000000 extends ForwardMigration {
  up(runner) {
    return createTable(runner, table);
  }
}

describe('the outbox and its consumers', () => {
  let nats, directory, bus: Bus, database: Database, outbox: Outbox, consumer;
  let seen: string[];

  const add = (id: string, through = outbox) =>
    database.transaction((transaction) => through.add(transaction, 'template.created', { template_id: id }));
  const waiting = () => database.read((reader) => reader.find(table, {}));
  const consume = (handle: (id: string) => unknown) => {
    consumer = new EventConsumer(bus, 'test', 'template', async ({ data }) => void handle(data.template_id));
    consumer.start();
  };

  beforeEach(async () => {
    log.level = 'silent';
    seen = [];
    consumer = undefined;
    nats = await startNats();
    directory = await mkdtemp(join(tmpdir(), 'paddock-outbox-'));
    bus = await Bus.connect(nats.url, 'test');
    const schema = { service: 'test', tables: [table], migrations: [CreateOutbox1700000000000] };
    database = await Database.open(schema, { dataDirectory: directory });
    outbox = new Outbox(database, bus, table);
  });

  afterEach(async () => {
    await consumer?.stop();
    await outbox.beforeApplicationShutdown();
    await database.onApplicationShutdown();
    await bus.close();
    await nats.stop();
    await rm(directory, { recursive: true });
  });

  it('publishes what was committed, in order and under its request id, and nothing that was rolled back', async () => {
    consume((id) => seen.push(`${id} ${currentRequestId()}`));
    await withRequestId('req-1', () => add('first'));
    const undone = database.transaction(async (transaction) => {
      await outbox.add(transaction, 'template.created', { template_id: 'undone' });
      throw new Error('no');
    });
    await expect(undone).rejects.toThrow('no');
    await withRequestId('req-2', () => add('second'));
    await eventually(() => expect(seen).toEqual(['first req-1', 'second req-2']));
    await eventually(async () => expect(await waiting()).toEqual([]));
  });

  it('stores an event once though a crash makes it publish twice', async () => {
    const dead = new Outbox(database, bus, table);
    await dead.beforeApplicationShutdown();
    await add('once', dead);
    const [row] = await waiting();
    await dead.beforeApplicationShutdown();
    await database.transaction((transaction) => transaction.insert(table, row));
    outbox.onApplicationBootstrap();
    await eventually(async () => expect(await waiting()).toEqual([]));
    const { state } = await (await ensureEventStream(bus)).streams.info(EVENT_STREAM);
    expect(state.messages).toBe(1);
  });

  it('delivers an event that was committed while NATS was restarting', async () => {
    consume((id) => seen.push(id));
    await add('before');
    await eventually(() => expect(seen).toEqual(['before']));
    await nats.process.end();
    await eventually(() => expect(bus.connectedSince).toBeUndefined());
    await add('during');
    await nats.process.start();
    await eventually(() => expect(seen).toContain('during'), { timeoutMs: 40_000 });
  });

  it('hands an event over again until its handler succeeds', async () => {
    consume((id) => {
      if (seen.push(id) === 1) throw new Error('not yet');
    });
    await add('stubborn');
    await eventually(() => expect(seen).toEqual(['stubborn', 'stubborn']));
  });
});
