import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { REPOSITORY_ROOT, startDocker, type DockerDaemon } from '@paddock/testing';
import { openRuntime } from '../open-runtime';

describe('from inside one of the daemon’s own containers', () => {
  let docker: DockerDaemon, directory: string, image: string;

  /** `paddock doctor` starts a real sandbox, whose kit and channel it keeps under TMPDIR. */
  async function doctor(...options: string[]) {
    const mounts = [
      '/usr:/usr:ro',
      `${process.execPath}:/node:ro`,
      `${REPOSITORY_ROOT}:/paddock:ro`,
      `${docker.env.DOCKER_HOST.slice('unix://'.length)}:/var/run/docker.sock`,
      '/dev:/dev',
    ];
    const output = await docker
      .run(
        ...[
          'run',
          '--rm',
          '--network=none',
          '--env=PADDOCK_RUNTIME=docker',
          '--env=TMPDIR=/data',
          ...options,
        ],
        ...['--device-cgroup-rule=c 10:237 rw', '--device-cgroup-rule=b 7:* rw'],
        ...mounts.map((mount) => `--volume=${mount}`),
        ...[image, '/node', '/paddock/dist/cli/main.js', 'doctor', '--json'],
      )
      .catch((error) => error.stdout || Promise.reject(error));
    return Object.fromEntries(JSON.parse(output).map((check) => [check.name, check]));
  }

  beforeAll(async () => {
    docker = await startDocker();
    directory = await mkdtemp(join(tmpdir(), 'paddock-runtime-'));
    await openRuntime(docker.env, {
      directory,
      executorDirectory: join(REPOSITORY_ROOT, 'dist/executor'),
    }).prepare();
    [image] = (await docker.run('images', '--quiet', 'paddock/host')).split('\n');
  });

  afterAll(async () => {
    await docker.stop();
    await rm(directory, { recursive: true });
  });

  it("a sandbox mounts from a volume by the daemon's name for it, and its disk is limited", async () => {
    expect(await doctor('--volume=/data')).toMatchObject({
      sandbox: { ok: true },
      'disk limit': { ok: true },
    });
  });

  it('a data folder that is on no volume is refused', async () => {
    expect((await doctor()).sandbox).toMatchObject({
      ok: false,
      detail: expect.stringContaining('on no volume'),
    });
  });
});
