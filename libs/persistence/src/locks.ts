import { createHash } from 'node:crypto';
import type { Table } from './table';

export interface LockRow {
  sequence?: number;
  name: string;
}

/** Rows that exist only to be locked, by `Transaction.serialize`. */
export function lockTable(service: string): Table<LockRow> {
  return {
    name: `${service}_locks`,
    columns: { sequence: 'serial', name: 'name' },
    indices: [{ name: `${service}_locks_name`, columns: ['name'], unique: true }],
  };
}

/** Names share 4,096 rows, so the table stays small and no row ever needs deleting. */
export function lockName(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 3);
}
