import type { NodeReport } from '@paddock/contracts';
import type { NodeRow } from './node.table';

const FAILED_CHECKS_LIMIT = 3;

export function afterHearingFrom(
  report: NodeReport,
  now: number,
): Omit<NodeRow, 'name' | 'draining' | 'drain_decided_at' | 'check_at'> {
  return { report, failed_checks: 0, unhealthy_since: null, last_seen_at: now };
}

export function afterFailedCheck(
  node: Pick<NodeRow, 'failed_checks' | 'unhealthy_since'>,
  now: number,
): Partial<NodeRow> {
  const failed = node.failed_checks + 1;
  return {
    failed_checks: failed,
    unhealthy_since: node.unhealthy_since ?? (failed >= FAILED_CHECKS_LIMIT ? now : null),
  };
}

/**
 * When a container on a silent node can be taken for gone. Nobody can tell a dead node from one that is cut off,
 * whose executor still runs its attempt. But it ends each at its timeout.
 * An attempt may have begun since, on a node whose runtime alone is down.
 */
export function writeOffTime(
  unhealthySince: number,
  lostSeconds: number,
  running: { timeoutSeconds: number; startedAt: number } = { timeoutSeconds: 0, startedAt: 0 },
): number {
  return Math.max(unhealthySince + lostSeconds * 1000, running.startedAt) + running.timeoutSeconds * 1000;
}
