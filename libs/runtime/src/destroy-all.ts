import { Semaphore } from 'async-mutex';
import type { Runtime } from './runtime';

/** A thousand at once would each outlast its deadline. One that fails holds up none of the others. */
export async function destroyAll(runtime: Pick<Runtime, 'list' | 'destroy'>): Promise<void> {
  const turns = new Semaphore(16);
  const removals = (await runtime.list()).map((id) => turns.runExclusive(() => runtime.destroy(id)));
  await Promise.allSettled(removals);
  await Promise.all(removals);
}
