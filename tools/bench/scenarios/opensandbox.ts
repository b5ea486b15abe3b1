import { DockerBaseline } from '../docker-baseline';
import { report } from '../report';
import { interleave, time } from '../series';
import { withServer } from '../servers';

export interface OpenSandboxServer {
  url: string;
  image: string;
  apiKey?: string;
}

/** It uses the published SDK alone, and so takes any server. The baseline is left out for one that may be elsewhere. */
export async function throughSdk(
  { url, image, apiKey }: OpenSandboxServer,
  baseline?: DockerBaseline,
): Promise<void> {
  const { Sandbox, SandboxManager } = await import('@alibaba-group/opensandbox');
  const { host: domain, protocol } = new URL(url);
  const connectionConfig = {
    domain,
    apiKey,
    protocol: protocol === 'https:' ? ('https' as const) : ('http' as const),
  };
  const manager = SandboxManager.create({ connectionConfig });
  type Opened = Awaited<ReturnType<typeof Sandbox.create>>;
  const echo = async ({ commands }: Opened): Promise<void> => {
    if ((await commands.run('echo 1')).logs.stdout[0]?.text.trim() !== '1')
      throw new Error('echo printed something else');
  };
  const reaches = async (id: string, state: string): Promise<void> => {
    const deadline = Date.now() + 60_000;
    while ((await manager.getSandboxInfo(id)).status.state !== state)
      if (Date.now() > deadline) throw new Error(`It is not ${state}`);
  };
  const { created } = await interleave(
    { rounds: 10, warmUp: 1 },
    {
      async created() {
        const began = performance.now();
        const fresh = await Sandbox.create({ connectionConfig, image });
        await echo(fresh);
        const taken = performance.now() - began;
        await fresh.kill().finally(() => fresh.close());
        return taken;
      },
    },
  );
  report.times('Create through the SDK, to the first echo', created);

  const [sandbox, container] = [await Sandbox.create({ connectionConfig, image }), await baseline?.start()];
  const dockerEcho = (): Promise<void> | undefined =>
    container && baseline?.exec(container, ['/usr/bin/sh', '-c', 'echo 1']);
  try {
    for (let round = 0; round < 100; round += 1) await echo(sandbox);
    const series = await interleave(
      { rounds: 40, warmUp: 5, pauseMs: 20 },
      {
        echo: () => time(() => echo(sandbox)),
        dockerEcho: () => time(dockerEcho),
        cycle: () =>
          time(async () => {
            await manager.pauseSandbox(sandbox.id).then(() => reaches(sandbox.id, 'Paused'));
            await manager.resumeSandbox(sandbox.id).then(() => reaches(sandbox.id, 'Running'));
            await echo(sandbox);
          }),
        dockerCycle: () =>
          time(() =>
            container
              ?.pause()
              .then(() => container.unpause())
              .then(dockerEcho),
          ),
      },
    );
    const rows = [
      ['echo through the OpenSandbox SDK', series.echo, series.dockerEcho, 4],
      ['Freeze, resume, and the next command', series.cycle, series.dockerCycle, 2],
    ] as const;
    for (const [measure, ours, theirs, target] of rows) {
      if (baseline) report.faster(measure, ours, theirs, target);
      else report.times(measure, ours);
    }
  } finally {
    await Promise.all([
      sandbox.kill().finally(() => sandbox.close()),
      manager.close(),
      container?.remove({ force: true }),
    ]);
  }
}

export function opensandbox(backing: string): Promise<void> {
  return withServer({ backing }, async ({ url }) =>
    throughSdk({ url, image: 'paddock/python-basic' }, await DockerBaseline.open()),
  );
}
