import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateFiles1797552000000 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'workspaces',
      columns: {
        sequence: 'serial',
        session_id: 'name',
        used_bytes: 'integer',
        entry_count: 'integer',
        check_at: 'integer',
      },
      indices: [
        { name: 'workspaces_session', columns: ['session_id'], unique: true },
        { name: 'workspaces_check_at', columns: ['check_at'] },
      ],
    });
    await createTable(runner, {
      name: 'workspace_entries',
      columns: {
        sequence: 'serial',
        session_id: 'name',
        path: 'path',
        kind: 'name',
        size: 'integer',
        mode: 'integer',
        modified_at: 'integer',
        object_key: 'name?',
        link_target: 'text?',
      },
      indices: [{ name: 'workspace_entries_path', columns: ['session_id', 'path'], unique: true }],
    });
    await createTable(runner, {
      name: 'files_locks',
      columns: { sequence: 'serial', name: 'name' },
      indices: [{ name: 'files_locks_name', columns: ['name'], unique: true }],
    });
  }
}
