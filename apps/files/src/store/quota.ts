import { LIMITS, parseSize, type SessionState } from '@paddock/contracts';
import type { Entry, WorkspaceRow } from './workspace.tables';

export type Usage = Pick<WorkspaceRow, 'used_bytes' | 'entry_count'>;

export const NO_USAGE: Usage = { used_bytes: 0, entry_count: 0 };

export function usageWith(usage: Usage, entry: Pick<Entry, 'size'>, replaced?: Pick<Entry, 'size'>): Usage {
  return {
    used_bytes: usage.used_bytes + entry.size - (replaced?.size ?? 0),
    entry_count: usage.entry_count + (replaced ? 0 : 1),
  };
}

/** Why a workspace may not hold this much, or nothing if it may. */
export function quotaFault(usage: Usage, { resources }: SessionState): string | undefined {
  if (usage.used_bytes > parseSize(resources.disk))
    return `the workspace would be over its quota of ${resources.disk}`;
  if (usage.entry_count > LIMITS.workspaceEntries)
    return `a workspace holds at most ${LIMITS.workspaceEntries} entries`;
  return undefined;
}
