import { Semaphore } from 'async-mutex';
import type { Runtime } from './runtime';

/** A thousand at once would each outlast its deadline. Those that fail on a busy host get a second try, once it is quiet. */
export async function destroyAll(runtime: Pick<Runtime, 'list' | 'destroy'>): Promise<void> {
  const turns = new Semaphore(16);
  const round = async (): Promise<void> => {
    const removals = (await runtime.list()).map((id) => turns.runExclusive(() => runtime.destroy(id)));
    await Promise.allSettled(removals);
    await Promise.all(removals);
  };
  await round().catch(round);
}
