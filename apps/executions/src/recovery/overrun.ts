import type { ExecutionHead } from '../store/execution.table';

/** The executor enforces the timeout. After it, saving a full workspace may still take this long. */
const SAVING_ALLOWANCE_MS = 15 * 60 * 1000;

export function hasOverrun({ started_at, timeout_seconds }: ExecutionHead, now: number): boolean {
  return started_at !== null && now > started_at + timeout_seconds * 1000 + SAVING_ALLOWANCE_MS;
}
