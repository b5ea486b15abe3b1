import { causeIn, type Sandbox, type SessionPhase } from '@paddock/contracts';

export const STATES: Record<SessionPhase, [state: string, reason: string]> = {
  creating: ['Pending', 'CONTAINER_STARTING'],
  running: ['Running', 'CONTAINER_RUNNING'],
  pausing: ['Pausing', 'CONTAINER_PAUSING'],
  paused: ['Paused', 'CONTAINER_PAUSED'],
  resuming: ['Resuming', 'CONTAINER_RESUMING'],
  completed: ['Terminated', 'CONTAINER_EXITED'],
  terminated: ['Terminated', 'TERMINATED'],
  timeout: ['Terminated', 'IDLE_TIMEOUT'],
  failed: ['Failed', 'CONTAINER_EXITED_ERROR'],
};

function unlessEmpty(values: Record<string, string> = {}): Record<string, string> | undefined {
  return Object.keys(values).length > 0 ? values : undefined;
}

/** What is absent is left out, since published clients fail on null. */
export function toSandboxReply(sandbox: Sandbox): object {
  const { details, pause, snapshot } = sandbox;
  const [state, reason] = STATES[sandbox.phase];
  const message = [sandbox.status_reason, ...sandbox.notices].filter(Boolean).join(' ') || undefined;
  return {
    id: sandbox.id,
    ...(details?.snapshot_id ? { snapshotId: details.snapshot_id } : { image: { uri: sandbox.image } }),
    platform: sandbox.machine?.platform ?? undefined,
    status: {
      state,
      reason:
        (['creating', 'resuming', 'failed'].includes(sandbox.phase) && causeIn(sandbox.status_reason)) ||
        reason,
      message,
      lastTransitionAt: sandbox.history.at(-1)?.at,
    },
    operatingMode: (pause ?? snapshot)?.mode,
    snapshot: snapshot
      ? {
          id: snapshot.id,
          phase: snapshot.phase,
          snapshotClaimName: snapshot.claim_name,
          sizeBytes: snapshot.bytes ?? undefined,
        }
      : undefined,
    metadata: unlessEmpty(sandbox.metadata),
    extensions: unlessEmpty(sandbox.details?.extensions),
    entrypoint: sandbox.details?.entrypoint ?? [],
    expiresAt: sandbox.expires_at ?? undefined,
    createdAt: sandbox.created_at,
  };
}
