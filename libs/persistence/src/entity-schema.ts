import { EntitySchema, type EntitySchemaColumnOptions } from 'typeorm';
import { sqlTypeOf, type Dialect, type TableShape } from './table';

/** The table as TypeORM sees it, so that TypeORM can tell when the migrations have built something else. */
export function entitySchemaOf(table: TableShape, dialect: Dialect): EntitySchema {
  const columns = Object.entries(table.columns).map(([name, column]): [string, EntitySchemaColumnOptions] => [
    name,
    { ...sqlTypeOf(column, dialect), ...(column === 'serial' && { primary: true, generated: 'increment' }) },
  ]);
  return new EntitySchema({
    name: table.name,
    tableName: table.name,
    columns: Object.fromEntries(columns),
    indices: table.indices,
  });
}
