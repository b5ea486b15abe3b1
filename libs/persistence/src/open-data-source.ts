import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError } from '@paddock/contracts';
import { DataSource, type DataSourceOptions, type MigrationInterface } from 'typeorm';
import { codeOf, translateDriverError } from './driver-errors';
import { entitySchemaOf } from './entity-schema';
import type { TableShape } from './table';

/** The tables that one service owns, and the migrations that build them. */
export interface Schema {
  service: string;
  tables: TableShape[];
  migrations: (new () => MigrationInterface)[];
}

export interface DatabaseLocation {
  /** MariaDB. Without it, the service has a SQLite file in the data folder. */
  databaseUrl?: string;
  dataDirectory: string;
}

const WRONG_SETTING = ['ER_ACCESS_DENIED_ERROR', 'ER_DBACCESS_DENIED_ERROR', 'ER_BAD_DB_ERROR'];
const MIGRATION_LOCK_SECONDS = 600;

async function optionsFor(
  schema: Schema,
  { databaseUrl, dataDirectory }: DatabaseLocation,
): Promise<DataSourceOptions> {
  const shared = {
    entities: schema.tables.map((table) => entitySchemaOf(table, databaseUrl ? 'mariadb' : 'sqlite')),
    migrations: schema.migrations,
    migrationsTableName: `${schema.service}_migrations`,
  };
  if (databaseUrl) {
    return {
      ...shared,
      type: 'mariadb',
      url: databaseUrl,
      charset: 'utf8mb4',
      supportBigNumbers: true,
      bigNumberStrings: false,
      trace: false,
      connectTimeout: 3000,
      poolSize: 10,
      extra: { queueLimit: 5000, enableKeepAlive: true },
    };
  }
  const directory = join(dataDirectory, 'databases');
  await mkdir(directory, { recursive: true, mode: 0o700 });
  return {
    ...shared,
    type: 'better-sqlite3',
    database: join(directory, `${schema.service}.sqlite`),
    enableWAL: true,
  };
}

/** Connects and migrates. Throws `unavailable` if waiting may help, and `invalid` if it will not. */
export async function openDataSource(schema: Schema, location: DatabaseLocation): Promise<DataSource> {
  const source = new DataSource(await optionsFor(schema, location));
  try {
    await source.initialize();
    await (location.databaseUrl ? migrateUnderLock(source, schema) : migrate(source, schema));
    return source;
  } catch (error) {
    if (source.isInitialized) await source.destroy();
    if (!WRONG_SETTING.includes(codeOf(error))) throw translateDriverError(error);
    throw new PaddockError(
      'invalid',
      `MariaDB refused the user or database in PADDOCK_DATABASE_URL (${codeOf(error)}).`,
    );
  }
}

async function migrate(source: DataSource, schema: Schema): Promise<void> {
  await source.runMigrations({ transaction: 'each' });
  const applied: unknown[] = await source.query(`SELECT name FROM ${schema.service}_migrations`);
  if (applied.length > schema.migrations.length) {
    throw new PaddockError(
      'invalid',
      `The ${schema.service} tables were written by a newer Paddock. Upgrade this one.`,
    );
  }
}

/** Replicas start together, and only one may migrate at a time. */
async function migrateUnderLock(source: DataSource, schema: Schema): Promise<void> {
  const name = 'MD5(CONCAT(DATABASE(), ?))';
  const holder = source.createQueryRunner();
  try {
    const [lock]: { taken: number }[] = await holder.query(`SELECT GET_LOCK(${name}, ?) AS taken`, [
      schema.service,
      MIGRATION_LOCK_SECONDS,
    ]);
    if (!lock?.taken) throw new PaddockError('unavailable', 'Another replica is still migrating.');
    await migrate(source, schema);
    await holder.query(`SELECT RELEASE_LOCK(${name})`, [schema.service]);
  } finally {
    await holder.release();
  }
}
