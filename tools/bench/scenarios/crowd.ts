import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../api';
import { report } from '../report';
import { inLanes, interleave, time, type Series } from '../series';
import { cpuSeconds, megabytes, servicesOf, withServer } from '../servers';

const [FEW, MANY] = [10, Number(process.env['PADDOCK_BENCH_SESSIONS'] ?? 1000)];
const ROUNDS = { rounds: 300, warmUp: 100, pauseMs: 25 };

/** Both take turns among ten sessions, so that they differ only in how many others there are. */
function samplers(api: Api, sessions: string[]): Record<'execute' | 'status', () => Promise<number>> {
  let turn = 0;
  const next = (): string => sessions[turn % FEW] ?? '';
  return {
    execute: () => ((turn += 1), time(() => api.run(next()))),
    status: () => time(() => api.get(`/api/v1/sessions/${next()}`)),
  };
}

/** A crowd also slows a server beside it, so the small one is measured alone first. */
export function crowd(backing: string): Promise<void> {
  return withServer({ backing }, (small) =>
    withServer({ backing }, async (large, server) => {
      const few = samplers(small, await inLanes(FEW, 2, () => small.started()));
      const alone = await interleave({ ...ROUNDS, pauseMs: 50, rounds: 150, warmUp: 200 }, few);
      const began = performance.now();
      const times: number[] = [];
      const sessions = await inLanes(MANY, 8, () =>
        large.running().finally(() => times.push(performance.now() - began)),
      );
      for (const count of [Math.ceil(MANY / 2), MANY])
        report.amount(
          `Creations a minute, up to ${count} sessions`,
          (count * 60_000) / (times[count - 1] ?? 0),
          'a minute',
          { least: 500 },
        );
      const services = [...servicesOf(server).values()];
      const used = (): number => services.reduce((sum, pid) => sum + cpuSeconds(pid), 0);
      const before = used();
      await sleep(10_000);
      report.amount(`The services' CPU with ${MANY} idle sessions`, (used() - before) * 10, '% of a core');
      report.amount(
        "The services' memory then (PSS)",
        services.reduce((sum, pid) => sum + megabytes(pid, 'Pss'), 0),
        'MB',
      );
      const many = samplers(large, sessions);
      const series: Record<string, Series> = await interleave(ROUNDS, {
        execute: many.execute,
        'execute beside': few.execute,
        status: many.status,
        'status beside': few.status,
      });
      for (const name of ['execute', 'status'] as const) {
        report.holds(
          `SC-004: ${name} with ${MANY} sessions, beside ${FEW}`,
          series[name] ?? [],
          series[`${name} beside`] ?? [],
          0.95,
          1.5,
        );
        report.holds(
          `The same, beside ${FEW} on the empty machine`,
          series[name] ?? [],
          alone[name],
          0.95,
          1.5,
        );
      }
      const { total } = await large.get('/api/v1/sessions?status=running');
      report.amount('Sessions still running', total, '', { least: MANY });
    }),
  );
}
