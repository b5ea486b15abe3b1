import { setTimeout as sleep } from 'node:timers/promises';

/** Times in milliseconds. */
export type Series = number[];

export async function time(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function percentile(series: Series, share: number): number {
  return [...series].sort((first, second) => first - second)[Math.ceil(share * series.length) - 1] ?? NaN;
}

export interface Rounds {
  rounds: number;
  /** Rounds that come first, and are not counted. */
  warmUp?: number;
  /** The rest before each sample. */
  pauseMs?: number;
}

/** Takes one sample of each in turn, so that whatever else the machine does falls on all alike. Each returns its own time. */
export async function interleave<Name extends string>(
  { rounds, warmUp = 0, pauseMs = 0 }: Rounds,
  samplers: Record<Name, () => Promise<number>>,
): Promise<Record<Name, Series>> {
  const all = Object.entries<() => Promise<number>>(samplers).map(([name, sample]) => ({
    name,
    sample,
    series: [] as Series,
  }));
  for (let round = -warmUp; round < rounds; round += 1) {
    for (const { sample, series } of all) {
      if (pauseMs > 0 && round >= 0) await sleep(pauseMs);
      const taken = await sample();
      if (round >= 0) series.push(taken);
    }
  }
  return Object.fromEntries(all.map(({ name, series }) => [name, series])) as Record<Name, Series>;
}

/** Does `count` pieces of work, `width` at a time. */
export async function inLanes<Result>(
  count: number,
  width: number,
  work: (index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) results.push(await work(next++));
  };
  await Promise.all(Array.from({ length: width }, lane));
  return results;
}
