import type { PoolCapacity, PoolTemplate } from '@paddock/contracts';
import type { Table } from '@paddock/persistence';

export interface PoolRow {
  sequence?: number;
  name: string;
  template: PoolTemplate;
  capacity: PoolCapacity;
  /** Tells a pool from an earlier one of the same name. */
  revision: string;
  created_at: number;
}

export const pools: Table<PoolRow> = {
  name: 'pools',
  columns: {
    sequence: 'serial',
    name: 'name',
    template: 'json',
    capacity: 'json',
    revision: 'name',
    created_at: 'integer',
  },
  indices: [{ name: 'pools_name', columns: ['name'], unique: true }],
};
