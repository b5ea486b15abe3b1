import type { QueryRunner } from 'typeorm';
import { sqlTypeOf, type Column, type Dialect, type TableShape } from './table';

export function dialectOf(runner: QueryRunner): Dialect {
  return runner.dataSource.options.type === 'mariadb' ? 'mariadb' : 'sqlite';
}

function columnSql(runner: QueryRunner, name: string, column: Column): string {
  const dialect = dialectOf(runner);
  const { type, length, nullable } = sqlTypeOf(column, dialect);
  const serial = dialect === 'sqlite' ? 'PRIMARY KEY AUTOINCREMENT' : 'PRIMARY KEY AUTO_INCREMENT';
  return [
    runner.dataSource.driver.escape(name),
    length ? `${String(type)}(${length})` : String(type),
    ...(column === 'serial' ? [serial] : []),
    nullable ? 'NULL' : 'NOT NULL',
  ].join(' ');
}

/**
 * For migrations, which pass their own frozen copy of the table. MariaDB commits each statement that changes
 * a schema, so a migration that was cut short runs again over its own work: every step here allows that.
 */
export async function createTable(runner: QueryRunner, table: TableShape): Promise<void> {
  const escape = (name: string): string => runner.dataSource.driver.escape(name);
  const columns = Object.entries(table.columns).map(([name, column]) => columnSql(runner, name, column));
  // The default collation would take "a", "A" and "a " for the same name.
  const options =
    dialectOf(runner) === 'mariadb' ? ' ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin' : '';
  await runner.query(`CREATE TABLE IF NOT EXISTS ${escape(table.name)} (${columns.join(', ')})${options}`);
  for (const { name, columns: indexed, unique } of table.indices) {
    await runner.query(
      `CREATE ${unique ? 'UNIQUE ' : ''}INDEX IF NOT EXISTS ${escape(name)} ON ${escape(table.name)} (${indexed.map(escape).join(', ')})`,
    );
  }
}
