import type { EntitySchemaColumnOptions } from 'typeorm';

export type Dialect = 'sqlite' | 'mariadb';

/**
 * - `serial`: the primary key, counting up. It orders rows by age.
 * - `name`: up to 255 characters, compared exactly. It can be indexed.
 * - `text`, `json`: up to 16 MiB.
 * - `path`: up to 1,024 bytes of UTF-8, compared and ordered by byte. It can be indexed.
 * - `integer`: up to 2^53. Times are milliseconds since the epoch.
 */
export type ColumnKind = 'serial' | 'name' | 'text' | 'json' | 'path' | 'integer' | 'boolean';

/** A kind, followed by `?` if the column may be null. */
export type Column = ColumnKind | `${ColumnKind}?`;

export interface Index<Row> {
  name: string;
  columns: (keyof Row & string)[];
  unique?: boolean;
}

/** One description of a table, for both databases. */
export interface Table<Row> {
  name: string;
  columns: Record<keyof Row & string, Column>;
  indices: Index<Row>[];
}

/** A table of any row type, as migrations and the connection's set-up see it. */
export interface TableShape {
  name: string;
  columns: Record<string, Column>;
  indices: { name: string; columns: string[]; unique?: boolean }[];
}

type SqlType = Pick<EntitySchemaColumnOptions, 'type' | 'length'>;

const SQL_TYPES: Record<ColumnKind, Record<Dialect, SqlType>> = {
  serial: { sqlite: { type: 'integer' }, mariadb: { type: 'bigint' } },
  name: { sqlite: { type: 'text' }, mariadb: { type: 'varchar', length: 255 } },
  text: { sqlite: { type: 'text' }, mariadb: { type: 'mediumtext' } },
  json: { sqlite: { type: 'text' }, mariadb: { type: 'mediumtext' } },
  path: { sqlite: { type: 'text' }, mariadb: { type: 'varbinary', length: 1024 } },
  integer: { sqlite: { type: 'integer' }, mariadb: { type: 'bigint' } },
  boolean: { sqlite: { type: 'integer' }, mariadb: { type: 'tinyint' } },
};

export function kindOf(column: Column): ColumnKind {
  return column.replace('?', '') as ColumnKind;
}

export function sqlTypeOf(column: Column, dialect: Dialect): SqlType & { nullable: boolean } {
  return { ...SQL_TYPES[kindOf(column)][dialect], nullable: column.endsWith('?') };
}
