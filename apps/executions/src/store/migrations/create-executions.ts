import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateExecutions1797552000000 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'executions',
      columns: {
        sequence: 'serial',
        id: 'name',
        session_id: 'name',
        status: 'name',
        language: 'name',
        mode: 'name',
        timeout_seconds: 'integer',
        max_retries: 'integer',
        retry_count: 'integer',
        request_id: 'name',
        runtime_node: 'name?',
        container_id: 'name?',
        abandon_reason: 'text?',
        result_key: 'name?',
        idempotency_key: 'name?',
        idempotency_fingerprint: 'name?',
        created_at: 'integer',
        not_before: 'integer',
        started_at: 'integer?',
        heartbeat_at: 'integer?',
        check_at: 'integer?',
        completed_at: 'integer?',
        execution_time: 'json?',
        artifacts: 'json',
        outcome: 'json?',
        code: 'text',
        event_json: 'text?',
      },
      indices: [
        { name: 'executions_id', columns: ['id'], unique: true },
        { name: 'executions_idempotency_key', columns: ['idempotency_key', 'session_id'], unique: true },
        { name: 'executions_session', columns: ['session_id'] },
        { name: 'executions_session_status', columns: ['session_id', 'status'] },
        { name: 'executions_check_at', columns: ['check_at'] },
      ],
    });
    await createTable(runner, {
      name: 'executions_outbox',
      columns: { sequence: 'serial', event: 'json' },
      indices: [],
    });
    await createTable(runner, {
      name: 'executions_locks',
      columns: { sequence: 'serial', name: 'name' },
      indices: [{ name: 'executions_locks_name', columns: ['name'], unique: true }],
    });
  }
}
