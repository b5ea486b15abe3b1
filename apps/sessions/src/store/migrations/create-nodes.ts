import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateNodes1797552000001 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'nodes',
      columns: {
        sequence: 'serial',
        name: 'name',
        report: 'json',
        draining: 'boolean',
        drain_decided_at: 'integer',
        failed_checks: 'integer',
        unhealthy_since: 'integer?',
        last_seen_at: 'integer',
        check_at: 'integer',
      },
      indices: [{ name: 'nodes_name', columns: ['name'], unique: true }],
    });
  }
}
