import type { Api } from '../api';
import { report } from '../report';
import { interleave, time } from '../series';
import { withServer } from '../servers';

async function pauses(api: Api, operatingMode: string): Promise<void> {
  const id = await api.sandbox({ extensions: { 'paddock.network': 'none' } });
  await api.run(
    id,
    'import os\ndef handler(event): return open("/data", "wb").write(os.urandom(10_000_000)) and 1',
  );
  const act = (action: string, state: string, body?: object) => (): Promise<number> =>
    time(async () => {
      await api.call('POST', `/v1/sandboxes/${id}/${action}`, body);
      const { status } = await api.get(`/v1/sandboxes/${id}`);
      if (Object(status).state !== state) throw new Error(`It is not ${state}: ${JSON.stringify(status)}`);
    });
  const series = await interleave(
    { rounds: 5 },
    { pause: act('pause', 'Paused', { operatingMode }), resume: act('resume', 'Running') },
  );
  report.times(`${operatingMode}, with 10 MB written: the snapshot and pause`, series.pause);
  report.times(`${operatingMode}: the resume`, series.resume);
}

export async function snapshots(backing: string): Promise<void> {
  await withServer({ backing }, (api) => pauses(api, 'Rootfs'));
  await withServer({ backing, env: { PADDOCK_SANDBOX_ISOLATION: 'gvisor' } }, (api) =>
    pauses(api, 'Hibernate'),
  );
}
