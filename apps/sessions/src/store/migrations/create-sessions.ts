import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateSessions1797552000000 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'sessions',
      columns: {
        sequence: 'serial',
        id: 'name',
        template_id: 'name?',
        status: 'name',
        status_reason: 'text?',
        history: 'json',
        notices: 'json',
        runtime_type: 'name',
        runtime_node: 'name',
        container_id: 'name',
        pod_name: 'name?',
        restarts: 'integer',
        failed_starts: 'integer',
        workspace_path: 'text',
        image: 'text',
        resources: 'json',
        env_vars: 'json',
        network: 'json?',
        enforced_revision: 'integer',
        renewed_at: 'integer?',
        warm_language: 'name',
        preload_modules: 'json',
        warm_pool: 'text?',
        machine: 'json?',
        details: 'json?',
        metadata: 'json',
        pool: 'name?',
        secrets: 'json?',
        listed_until: 'integer',
        timeout: 'integer?',
        idle_limit_ms: 'integer?',
        idle_deadline: 'integer?',
        lifetime_deadline: 'integer?',
        check_at: 'integer?',
        idempotency_key: 'name?',
        idempotency_fingerprint: 'name?',
        created_at: 'integer',
        updated_at: 'integer',
        last_activity_at: 'integer',
        ended_at: 'integer?',
      },
      indices: [
        { name: 'sessions_id', columns: ['id'], unique: true },
        { name: 'sessions_idempotency_key', columns: ['idempotency_key'], unique: true },
        { name: 'sessions_status', columns: ['status'] },
        { name: 'sessions_template', columns: ['template_id'] },
        { name: 'sessions_idle_deadline', columns: ['idle_deadline'] },
        { name: 'sessions_lifetime_deadline', columns: ['lifetime_deadline'] },
        { name: 'sessions_pool', columns: ['pool', 'status'] },
        { name: 'sessions_listed_until', columns: ['listed_until'] },
        { name: 'sessions_check_at', columns: ['check_at'] },
      ],
    });
    await createTable(runner, {
      name: 'sessions_outbox',
      columns: { sequence: 'serial', event: 'json' },
      indices: [],
    });
  }
}
