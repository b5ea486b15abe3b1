import { newSessionId, type Needs, type Placement } from '@paddock/contracts';
import type { Settings } from '@paddock/service';
import { workspaceLocation } from '@paddock/storage';
import { FOR_EVER, type SessionRow } from '../store/session.table';
import { nextCheck } from './transitions';

export function needsOf({ warm_pool, machine, image, network, resources }: Needs): Needs {
  return { warm_pool, machine, image, network, resources };
}

/** A session that has just been placed. It never expires, until the caller gives it deadlines. */
export function newSessionRow(
  needs: Needs,
  placement: Placement,
  settings: Settings,
  now: number,
): SessionRow {
  const id = newSessionId();
  return {
    id,
    template_id: null,
    status: 'creating',
    status_reason: null,
    history: [{ at: new Date(now).toISOString(), phase: 'creating', reason: null }],
    ...needs,
    ...placement,
    pod_name: null,
    restarts: 0,
    failed_starts: 0,
    workspace_path: workspaceLocation(settings, id),
    env_vars: {},
    warm_language: 'shell',
    preload_modules: [],
    details: null,
    metadata: {},
    pool: null,
    enforced_revision: needs.network?.revision ?? 0,
    renewed_at: null,
    secrets: null,
    pause: null,
    snapshot_id: null,
    source_snapshot_id: null,
    affinity: null,
    timeout: null,
    idle_limit_ms: null,
    idle_deadline: null,
    lifetime_deadline: null,
    listed_until: FOR_EVER,
    check_at: nextCheck('creating', now),
    idempotency_key: null,
    idempotency_fingerprint: null,
    created_at: now,
    updated_at: now,
    last_activity_at: now,
    ended_at: null,
  };
}
