import {
  hasEnded,
  statusOfPhase,
  type Sandbox,
  type SandboxRoute,
  type Session,
  type SessionEventData,
  type SessionState,
} from '@paddock/contracts';
import { toSnapshot, type SnapshotRow } from '../snapshots/snapshot.table';
import { FOR_EVER, type SessionRow } from './session.table';

function endedAt(row: SessionRow): string | null {
  return row.ended_at === null ? null : new Date(row.ended_at).toISOString();
}

/** An idle sandbox is paused, and only an idle session ends. */
function expiresAt(row: SessionRow): string | null {
  const idleFrom = row.status === 'creating' ? Date.now() : row.last_activity_at;
  const idle = row.machine || row.idle_limit_ms === null ? Infinity : idleFrom + row.idle_limit_ms;
  const time = Math.min(idle, row.lifetime_deadline ?? Infinity);
  return hasEnded(row) || time === Infinity ? null : new Date(time).toISOString();
}

export function toSession(row: SessionRow): Session {
  return {
    session_id: row.id,
    template_id: row.template_id,
    image: row.image,
    status: statusOfPhase(row.status),
    status_reason: row.status_reason,
    notices: row.notices,
    runtime_type: row.runtime_type,
    runtime_node: row.runtime_node,
    container_id: row.container_id,
    pod_name: row.pod_name,
    workspace_path: row.workspace_path,
    resources: row.resources,
    env_vars: row.env_vars,
    timeout: row.timeout,
    created_at: new Date(row.created_at).toISOString(),
    updated_at: new Date(row.updated_at).toISOString(),
    last_activity_at: new Date(row.last_activity_at).toISOString(),
    expires_at: expiresAt(row),
    ended_at: endedAt(row),
  };
}

export function toSessionState(row: SessionRow): SessionState {
  return {
    session_id: row.id,
    status: statusOfPhase(row.status),
    status_reason: row.status_reason,
    runtime_node: row.runtime_node,
    container_id: row.container_id,
    resources: row.resources,
    ended_at: endedAt(row),
    released: hasEnded(row) && row.check_at === null,
  };
}

export function toEventData(row: SessionRow): SessionEventData {
  return {
    session_id: row.id,
    template_id: row.template_id,
    status: statusOfPhase(row.status),
    // What follows the first line is a sandbox's own output, which may hold anything.
    status_reason: row.status_reason?.split('\n')[0] ?? null,
  };
}

export function toSandbox(row: SessionRow, snapshot?: SnapshotRow): Sandbox {
  const expiry = row.machine && row.listed_until !== FOR_EVER ? row.listed_until : row.lifetime_deadline;
  return {
    id: row.id,
    phase: row.status,
    status_reason: row.status_reason,
    notices: row.notices,
    history: row.history,
    image: row.image,
    resources: row.resources,
    machine: row.machine,
    details: row.details,
    metadata: row.metadata,
    pool: row.pool,
    pause: hasEnded(row) ? null : row.pause,
    snapshot: snapshot ? toSnapshot(snapshot) : null,
    runtime_type: row.runtime_type,
    runtime_node: row.runtime_node,
    container_id: row.container_id,
    created_at: new Date(row.created_at).toISOString(),
    expires_at: expiry === null ? null : new Date(expiry).toISOString(),
  };
}

export function toRoute(row: SessionRow): SandboxRoute {
  const { status, runtime_node, container_id, details, pause } = row;
  return {
    phase: status,
    runtime_node,
    container_id,
    secure_access: details?.secure_access ?? false,
    renews_on_access: Boolean(details?.renew_seconds),
    idle_seconds: details?.idle_pause?.seconds ?? null,
    asleep: !hasEnded(row) && pause?.by_idleness === true,
  };
}
