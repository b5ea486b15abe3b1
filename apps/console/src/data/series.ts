import type { PaddockEvent } from '@paddock/client';

/** Seconds since the epoch, and milliseconds. */
export type Sample = [time: number, latency: number];

export interface Series {
  /** From submission to result. */
  executions: Sample[];
  /** From creation until it ran. */
  starts: Sample[];
  creations: { time: number; warm: boolean }[];
}

/** A repeated event counts once, and one whose beginning is no longer kept not at all. */
export function seriesOf(events: PaddockEvent[]): Series {
  const series: Series = { executions: [], starts: [], creations: [] };
  const began = new Map<string, number>();
  for (const { type, occurred_at, data } of new Map(events.map((event) => [event.id, event])).values()) {
    if (!('session_id' in data)) continue;
    const id = 'execution_id' in data ? data.execution_id : data.session_id;
    const [time, start] = [Date.parse(occurred_at), began.get(id)];
    if (type === 'execution.submitted' || type === 'session.created') began.set(id, time);
    if ('warm' in data) series.creations.push({ time: time / 1000, warm: data.warm === true });
    if (start === undefined || (type !== 'execution.finished' && type !== 'session.running')) continue;
    began.delete(id);
    series[type === 'session.running' ? 'starts' : 'executions'].push([
      time / 1000,
      Math.max(1, time - start),
    ]);
  }
  return series;
}

export function median(samples: Sample[]): number | undefined {
  return samples.map(([, latency]) => latency).sort((first, second) => first - second)[samples.length >> 1];
}

const STEPS = [1, 5, 15, 60, 300, 900, 3600, 21_600, 86_400];
const BARS = 30;

/** Times, and at each how many were created, and how many of those from a pool. An empty step stands at each end. */
export function countsOf(creations: Series['creations']): [number[], number[], number[]] {
  const all = creations.map(({ time }) => time);
  const [first, last] = [Math.min(...all), Math.max(...all)];
  const step = STEPS.find((each) => (last - first) / each < BARS) ?? 86_400;
  const start = Math.floor(first / step) - 1;
  const times = Array.from(
    { length: Math.floor(last / step) - start + 2 },
    (_, index) => (start + index) * step,
  );
  const within = times.map((time) =>
    creations.filter((each) => each.time >= time && each.time < time + step),
  );
  return [
    times,
    within.map(({ length }) => length),
    within.map((each) => each.filter(({ warm }) => warm).length),
  ];
}
