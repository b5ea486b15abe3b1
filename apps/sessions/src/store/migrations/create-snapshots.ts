import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateSnapshots1797552000003 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'snapshots',
      columns: {
        sequence: 'serial',
        id: 'name',
        sandbox_id: 'name',
        purpose: 'name',
        name: 'name?',
        mode: 'name',
        phase: 'name',
        reason: 'text?',
        claim_name: 'name',
        location: 'json',
        manifest: 'json?',
        runtime_type: 'name',
        runtime_node: 'name',
        container_id: 'name',
        image: 'text',
        registry: 'json?',
        check_at: 'integer?',
        created_at: 'integer',
        updated_at: 'integer',
      },
      indices: [
        { name: 'snapshots_id', columns: ['id'], unique: true },
        { name: 'snapshots_sandbox', columns: ['sandbox_id'] },
        { name: 'snapshots_check_at', columns: ['check_at'] },
      ],
    });
    await createTable(runner, {
      name: 'snapshot_catalog',
      columns: { sequence: 'serial', kind: 'name', name: 'name', spec: 'json', snapshot_id: 'name?' },
      indices: [
        { name: 'snapshot_catalog_name', columns: ['kind', 'name'], unique: true },
        { name: 'snapshot_catalog_snapshot', columns: ['snapshot_id'] },
      ],
    });
  }
}
