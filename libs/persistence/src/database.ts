import { Mutex } from 'async-mutex';
import type { DataSource, QueryRunner } from 'typeorm';
import { codeOf, translateDriverError } from './driver-errors';
import { openDataSource, type DatabaseLocation, type Schema } from './open-data-source';
import { Reader, Transaction } from './queries';

const DEADLOCK_RETRIES = 5;

export interface TransactionOptions {
  /** False lets SQLite skip the wait for the disk. A power cut may then undo this change, but no other. */
  durable?: boolean;
}

/** A service's own tables, in SQLite or MariaDB. */
export class Database {
  /** TypeORM has one connection to SQLite. Without turns, a caller would land in another's transaction. */
  private readonly turns?: Mutex;
  private readonly preparedConnections = new WeakSet<object>();
  private synchronous?: string;

  private constructor(private readonly source: DataSource) {
    if (source.options.type !== 'mariadb') this.turns = new Mutex();
  }

  static async open(schema: Schema, location: DatabaseLocation): Promise<Database> {
    return new Database(await openDataSource(schema, location));
  }

  read<Result>(work: (reader: Reader) => Promise<Result>): Promise<Result> {
    return this.withRunner((runner) => work(new Reader(runner)));
  }

  /**
   * The work runs again after a deadlock, so it may touch nothing but the transaction that it is given. On
   * SQLite it would also hold up every other query while it waited for anything else.
   */
  async transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    { durable = true }: TransactionOptions = {},
  ): Promise<Result> {
    for (let attempt = 0; ; attempt += 1) {
      try {
        const [result, committed] = await this.withRunner((runner) => this.commit(runner, work, durable));
        for (const action of committed) action();
        return result;
      } catch (error) {
        if (codeOf(error) !== 'ER_LOCK_DEADLOCK' || attempt === DEADLOCK_RETRIES) throw error;
      }
    }
  }

  async check(): Promise<void> {
    await this.withRunner((runner) => runner.query('SELECT 1'));
  }

  /** The statements that would make the migrated tables match their descriptions. There should be none. */
  async drift(): Promise<string[]> {
    const { upQueries } = await this.source.driver.createSchemaBuilder().log();
    return upQueries.map(({ query }) => query);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.turns?.waitForUnlock();
    await this.source.destroy();
  }

  private async commit<Result>(
    runner: QueryRunner,
    work: (transaction: Transaction) => Promise<Result>,
    durable: boolean,
  ): Promise<[Result, (() => void)[]]> {
    await (this.turns ? this.prepareSqlite(runner, durable) : this.prepareMariaDb(runner));
    const transaction = new Transaction(runner);
    await runner.query('BEGIN');
    try {
      const result = await work(transaction);
      await runner.query('COMMIT');
      return [result, transaction.committed];
    } catch (error) {
      await runner.query('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  private async prepareSqlite(runner: QueryRunner, durable: boolean): Promise<void> {
    const synchronous = durable ? 'FULL' : 'NORMAL';
    if (this.synchronous === synchronous) return;
    // This pragma acts as it is compiled, so it must not go through the runner's cache of statements.
    const connection: { pragma(source: string): unknown } = await runner.connect();
    connection.pragma(`synchronous = ${synchronous}`);
    this.synchronous = synchronous;
  }

  /** After waiting for a row's lock, a transaction must see what the holder committed. */
  private async prepareMariaDb(runner: QueryRunner): Promise<void> {
    const connection: object = await runner.connect();
    if (this.preparedConnections.has(connection)) return;
    await runner.query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
    this.preparedConnections.add(connection);
  }

  private async withRunner<Result>(work: (runner: QueryRunner) => Promise<Result>): Promise<Result> {
    const endTurn = await this.turns?.acquire();
    const runner = this.source.createQueryRunner();
    try {
      return await work(runner);
    } catch (error) {
      throw translateDriverError(error);
    } finally {
      await runner.release();
      endTurn?.();
    }
  }
}
