import { eventually } from '@paddock/testing';
import { TRIVIAL, type Api } from '../api';
import { DockerBaseline } from '../docker-baseline';
import { report } from '../report';
import { inLanes, interleave, time } from '../series';
import { withServer } from '../servers';

const POOL = { PADDOCK_WARM_POOLS: 'python-basic=1' };

async function refilled(api: Api): Promise<void> {
  await eventually(async () => {
    if ((await api.get('/api/v1/containers?status=warm')).containers.length === 0)
      throw new Error('The pool is empty');
  });
}

/** From the create to the first handler's result. The removal, and a pool's refill, are waited out and not counted. */
function firstResult(api: Api, { pooled }: { pooled: boolean }): () => Promise<number> {
  return async () => {
    if (pooled) await refilled(api);
    let session = '';
    const taken = await time(async () => (session = await api.started()));
    await api.remove(session);
    if (pooled) await refilled(api);
    return taken;
  };
}

export async function creation(backing: string): Promise<void> {
  const baseline = await DockerBaseline.open();
  const docker = async (): Promise<number> => {
    const began = performance.now();
    const container = await baseline.start();
    await baseline.exec(container, ['/usr/bin/python3', '-c', `${TRIVIAL}\nprint(handler({}))`]);
    const taken = performance.now() - began;
    await container.remove({ force: true });
    return taken;
  };
  await withServer({ backing, env: POOL }, (pooled) =>
    withServer({ backing }, (bare) =>
      withServer({ backing, runtime: 'docker', env: POOL }, async (onDocker) => {
        // A server that has just started has not compiled its hot paths yet.
        await Promise.all([pooled, bare, onDocker].map(warmUp));
        const series = await interleave(
          { rounds: 20, warmUp: 1, pauseMs: 200 },
          {
            docker,
            warm: firstResult(pooled, { pooled: true }),
            cold: firstResult(bare, { pooled: false }),
            warmDocker: firstResult(onDocker, { pooled: true }),
          },
        );
        report.faster('Create from a warm pool, to the first result', series.warm, series.docker, 10);
        report.faster('The same with no pool', series.cold, series.docker, 2);
        report.faster(
          'The same on the Docker runtime, from a warm pool',
          series.warmDocker,
          series.docker,
          5,
        );
        report.times('SC-001: the same, from a warm pool', series.warm, 2000);
        report.times('SC-001: the same, with no pool', series.cold, 5000);
      }),
    ),
  );
}

async function warmUp(api: Api): Promise<void> {
  const session = await api.started();
  await inLanes(60, 1, () => api.run(session));
  await api.remove(session);
  await inLanes(5, 1, async () => api.remove(await api.started()));
}

export function burst(backing: string): Promise<void> {
  return withServer({ backing }, async (api) => {
    const sessions: string[] = [];
    report.times(
      '100 creates at once, each to its first result',
      await inLanes(100, 100, () => time(async () => sessions.push(await api.started()))),
    );
    const taken = await time(() => inLanes(400, 8, (index) => api.run(sessions[index % 16] ?? '')));
    report.amount('Executions, 8 at a time', 400_000 / taken, 'a second');
  });
}
