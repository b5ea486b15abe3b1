import { setTimeout as sleep } from 'node:timers/promises';
import { forEachInParallel, type Background } from '@paddock/service';

const WORK = 'remove leftover containers';

/**
 * Returns those that have not gone within `patienceMs`, which are tried until they do. A pod on a silent
 * Kubernetes node never goes by itself, and must not keep this node from serving the others.
 */
export async function removeLeftovers(
  ids: string[],
  destroy: (id: string) => Promise<void>,
  background: Pick<Background, 'runOnce' | 'repeat'>,
  patienceMs = 20_000,
): Promise<string[]> {
  const left = new Set(ids);
  const round = (): Promise<void> =>
    forEachInParallel([...left], 8, async (id) => {
      await destroy(id);
      left.delete(id);
    });
  await Promise.race([background.runOnce(WORK, round), sleep(patienceMs, undefined, { ref: false })]);
  if (left.size > 0) background.repeat(WORK, patienceMs, round);
  return [...left];
}
