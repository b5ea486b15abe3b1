import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreatePools1797552000002 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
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
    });
  }
}
