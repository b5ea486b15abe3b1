import type { Page, PageRequest } from '@paddock/contracts';
import type { QueryRunner } from 'typeorm';
import { fromDatabase, toDatabase, whereClause, type Where } from './conditions';
import { dialectOf } from './create-table';
import { lockName, type LockRow } from './locks';
import type { Table } from './table';

export interface FindOptions<Row, Name extends keyof Row> {
  select?: readonly Name[];
  order?: { [Column in keyof Row]?: 'ASC' | 'DESC' };
  limit?: number;
  offset?: number;
  /** Holds the rows until the transaction ends. SQLite's transactions take turns anyway. */
  lock?: boolean;
}

/**
 * Single-table queries. TypeORM's builder writes numbers into the SQL text on SQLite, which defeats the
 * statement cache, so these send parameterised SQL through its query runner.
 */
export class Reader {
  constructor(protected readonly runner: QueryRunner) {}

  async find<Row, Name extends keyof Row & string = keyof Row & string>(
    table: Table<Row>,
    where: Where<NoInfer<Row>>,
    { select, order = {}, limit, offset = 0, lock = false }: FindOptions<NoInfer<Row>, Name> = {},
  ): Promise<Pick<Row, Name>[]> {
    const names = select ?? (Object.keys(table.columns) as Name[]);
    const { sql, parameters } = whereClause(table, where);
    const ordering = Object.entries(order).map(([name, direction]) => `\`${name}\` ${String(direction)}`);
    const rows: Record<string, unknown>[] = await this.runner.query(
      `SELECT ${names.map((name) => `\`${name}\``).join(', ')} FROM \`${table.name}\`${sql}` +
        (ordering.length > 0 ? ` ORDER BY ${ordering.join(', ')}` : '') +
        (limit === undefined ? '' : ' LIMIT ? OFFSET ?') +
        (lock && dialectOf(this.runner) === 'mariadb' ? ' FOR UPDATE' : ''),
      limit === undefined ? parameters : [...parameters, limit, offset],
    );
    for (const row of rows)
      for (const name of names) row[name] = fromDatabase(table.columns[name], row[name]);
    return rows as Pick<Row, Name>[];
  }

  async findOne<Row, Name extends keyof Row & string = keyof Row & string>(
    table: Table<Row>,
    where: Where<NoInfer<Row>>,
    options: FindOptions<NoInfer<Row>, Name> = {},
  ): Promise<Pick<Row, Name> | undefined> {
    return (await this.find<Row, Name>(table, where, { ...options, limit: 1 }))[0];
  }

  /** A page that is not full is the last and gives the total, which then cannot disagree with its rows. */
  async page<Row, Name extends keyof Row & string = keyof Row & string>(
    table: Table<Row>,
    where: Where<NoInfer<Row>>,
    options: FindOptions<NoInfer<Row>, Name> & PageRequest,
  ): Promise<Page<Pick<Row, Name>>> {
    const items = await this.find<Row, Name>(table, where, options);
    const seen = items.length > 0 ? options.offset + items.length : 0;
    const last = items.length < options.limit && seen >= options.offset;
    return { items, total: last ? seen : Math.max(seen, await this.count(table, where)) };
  }

  async count<Row>(table: Table<Row>, where: Where<NoInfer<Row>>): Promise<number> {
    const { sql, parameters } = whereClause(table, where);
    const rows: { total: number }[] = await this.runner.query(
      `SELECT COUNT(*) AS total FROM \`${table.name}\`${sql}`,
      parameters,
    );
    return Number(rows[0]?.total);
  }
}

export class Transaction extends Reader {
  readonly committed: (() => void)[] = [];

  /** Runs once the transaction is committed, and never if it is rolled back. */
  afterCommit(action: () => void): void {
    this.committed.push(action);
  }

  /** Takes turns with every other transaction that names the same thing. On SQLite they all take turns anyway. */
  async serialize(locks: Table<LockRow>, name: string): Promise<void> {
    if (dialectOf(this.runner) !== 'mariadb') return;
    await this.runner.query(
      `INSERT INTO \`${locks.name}\` (name) VALUES (?) ON DUPLICATE KEY UPDATE name = name`,
      [lockName(name)],
    );
  }

  async insert<Row>(table: Table<Row>, row: NoInfer<Row>): Promise<void> {
    const names = (Object.keys(table.columns) as (keyof Row & string)[]).filter(
      (name) => table.columns[name] !== 'serial',
    );
    await this.runner.query(
      `INSERT INTO \`${table.name}\` (${names.map((name) => `\`${name}\``).join(', ')}) VALUES (${names.map(() => '?').join(', ')})`,
      names.map((name) => toDatabase(table.columns[name], row[name])),
    );
  }

  /** Returns how many rows matched. */
  async update<Row>(
    table: Table<Row>,
    where: Where<NoInfer<Row>>,
    changes: Partial<NoInfer<Row>>,
  ): Promise<number> {
    const names = (Object.keys(changes) as (keyof Row & string)[]).filter(
      (name) => changes[name] !== undefined,
    );
    const { sql, parameters } = whereClause(table, where);
    return this.change(
      `UPDATE \`${table.name}\` SET ${names.map((name) => `\`${name}\` = ?`).join(', ')}${sql}`,
      [...names.map((name) => toDatabase(table.columns[name], changes[name])), ...parameters],
    );
  }

  /** Returns how many rows were deleted. */
  delete<Row>(table: Table<Row>, where: Where<NoInfer<Row>>): Promise<number> {
    const { sql, parameters } = whereClause(table, where);
    return this.change(`DELETE FROM \`${table.name}\`${sql}`, parameters);
  }

  private async change(sql: string, parameters: unknown[]): Promise<number> {
    return (await this.runner.query(sql, parameters, true)).affected ?? 0;
  }
}
