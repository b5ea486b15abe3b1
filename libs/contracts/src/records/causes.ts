/** How a `status_reason` names what befell a container, by the code that `/v1` gives for it. */
export const CAUSES = {
  POD_UNSCHEDULABLE: 'Kubernetes has no place for its pod',
  IMAGE_PULL_FAILED: 'could not be pulled',
  POD_EVICTED: 'Its pod was evicted',
  POD_DELETED: 'Its pod was deleted',
  OUT_OF_MEMORY: 'The container ran out of memory',
} as const;

/** Only the first line is ours. The rest is a sandbox's own output. */
export function causeIn(statusReason: string | null): string | undefined {
  const [line = ''] = (statusReason ?? '').split('\n');
  return Object.entries(CAUSES).find(([, words]) => line.includes(words))?.[0];
}
