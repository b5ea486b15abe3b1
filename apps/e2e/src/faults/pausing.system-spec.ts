import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, startDocker, startPaddock, type DockerDaemon, type Paddock } from '@paddock/testing';
import { ApiClient, expectStatus, SandboxClient } from '../support';

let server: Paddock;
let api: ApiClient;
let docker: DockerDaemon | undefined;
/** `npm run test:faults` takes every step, and `npm test` one for each case. */
const FULL = process.env.PADDOCK_TEST_FAULTS === 'full';
const WAIT = { timeoutMs: 40_000 };

function filesIn(folder: string): string[] {
  const listing = execFileSync(
    'sh',
    ['-c', 'find "$0" -maxdepth 3 -type f 2>/dev/null; true', join(server.dataDirectory, folder)],
    { encoding: 'utf8' },
  );
  return listing.split('\n').filter(Boolean);
}
const has = (folder: string, pattern: RegExp) => () => filesIn(folder).some((path) => pattern.test(path));

async function until(holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + WAIT.timeoutMs; !(await holds()); await sleep(2))
    if (Date.now() > deadline) throw new Error(`The step was never reached: ${holds}`);
}

function signal(service: string, name: NodeJS.Signals): void {
  const children = readdirSync(`/proc/${server.pid()}/task`).flatMap(
    (task) => readFileSync(`/proc/${server.pid()}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );
  process.kill(
    Number(
      children.find((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(`/${service}/main.js`)),
    ),
    name,
  );
}

/** Its layer is large enough for each step to be seen. */
async function start(env = {}): Promise<SandboxClient> {
  server = await startPaddock({ runtime: 'oci', env: { PADDOCK_WARM_POOLS: 'none', ...env } });
  api = new ApiClient(server);
  const sandbox = await SandboxClient.create(api, {
    entrypoint: ['sh', '-c', 'echo >> /starts; exec sleep 600'],
  });
  await sandbox.output('head -c 24M /dev/urandom > /large; md5sum /large > /sum');
  return sandbox;
}

afterEach(() => server.stop(), 60_000);
afterAll(() => docker?.stop());

it.each([
  ['sessions', 'Rootfs', 2],
  ['containers', 'Rootfs', 3],
  ['containers', 'Hibernate', 1],
])(
  'killing %s at each step of a pause and a resume by %s loses no write',
  async (service, operatingMode, shortStep) => {
    const sandbox = await start(operatingMode === 'Hibernate' ? { PADDOCK_SANDBOX_ISOLATION: 'gvisor' } : {});
    const is = (state: string) => async () => (await sandbox.describe()).status.state === state;
    const steps = [
      [is('Pausing'), is('Resuming')],
      [has('node/transfers', /layer$/), has('node/transfers', /layer$/)],
      [has('snapshots', /partial$/), has('node/runtime/shared/containers', /\/disk$/)],
      [
        has('snapshots', operatingMode === 'Hibernate' ? /memory-\w+$/ : /layer-\w+$/),
        has('node/runtime/shared/containers', /init.json$/),
      ],
    ].filter((_step, index) => FULL || index === shortStep);
    /** False if the step passed while this process was held up, so that the kill came after the last one. */
    async function killAt(step: () => unknown, action: string, state: string): Promise<boolean> {
      await api.health();
      const asked = api.post(`${sandbox.path}/${action}`, action === 'pause' ? { operatingMode } : undefined);
      let [answered, seen] = [false, false];
      void asked.finally(() => (answered = true));
      await until(async () => (seen = Boolean(await step())) || (answered && (await is(state)())));
      signal(service, 'SIGKILL');
      await asked;
      await sandbox.reaches(state);
      return seen;
    }
    let lines = 0;
    for (const [inPause, inResume] of steps) {
      let [paused, resumed] = [false, false];
      for (let tries = 0; tries < 3 && !(paused && resumed); tries += 1) {
        await api.health();
        await eventually(
          () => expect([...filesIn('snapshots'), ...filesIn('node/transfers')]).toEqual([]),
          WAIT,
        );
        await sandbox.output('echo line >> /lines');
        lines += 1;
        paused = (await killAt(inPause, 'pause', 'Paused')) || paused;
        resumed = (await killAt(inResume, 'resume', 'Running')) || resumed;
      }
      expect({ paused, resumed }).toEqual({ paused: true, resumed: true });
    }
    expect(await eventually(() => sandbox.output('wc -l < /lines; md5sum -c /sum'))).toBe(
      `${lines}\n/large: OK`,
    );
    if (operatingMode === 'Hibernate') expect(await sandbox.output('wc -l < /starts')).toBe('1');
  },
  300_000,
);

it('a full store leaves a sandbox running, and a damaged artifact leaves it paused, each with the reason', async () => {
  const sandbox = await start();
  const store = join(server.dataDirectory, 'snapshots');
  mkdirSync(store);
  // It has no room for even a folder.
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'nr_inodes=1', 'none', store]);
  await sandbox
    .act('pause', { operatingMode: 'Rootfs' })
    .finally(() => execFileSync('umount', ['--lazy', store]));
  expect(await sandbox.describe()).toMatchObject({
    status: { state: 'Running', message: expect.stringMatching(/pause failed.*full/) },
    snapshot: { phase: 'Failed' },
  });

  for (const compression of ['gzip', 'none']) {
    await eventually(() => expect(filesIn('snapshots')).toEqual([]));
    await sandbox.pause('Rootfs', { claim: { compression } });
    const [file] = filesIn('snapshots');
    const whole = readFileSync(file);
    for (const damaged of [Buffer.from(whole).fill(0, 9_000_000, 9_000_008), whole.subarray(0, 5000)]) {
      writeFileSync(file, damaged);
      await sandbox.act('resume');
      expect(await sandbox.describe()).toMatchObject({
        status: { state: 'Paused', message: expect.stringMatching(/resume failed.*damaged/) },
        snapshot: { phase: 'Ready' },
      });
    }
    writeFileSync(file, whole);
    await sandbox.resume();
    expect(await sandbox.output('md5sum -c /sum')).toBe('/large: OK');
  }
}, 180_000);

it('a container that has run since it was captured is not removed', async () => {
  const daemon = (docker ??= await startDocker());
  const sandbox = await start(daemon.env);
  const { container_id } = await api.session(sandbox.id);
  const asked = sandbox.act('pause', { operatingMode: 'Rootfs' });
  await until(has('snapshots', /partial$/));
  signal('containers', 'SIGSTOP');
  const name = (await daemon.run('ps', '-q', '--filter', `name=${container_id}`)).trim();
  await daemon.run('unpause', name);
  await daemon.run('exec', name, 'sh', '-c', 'echo late > /late');
  signal('containers', 'SIGCONT');
  await asked;
  expect((await sandbox.describe()).status).toMatchObject({
    state: 'Running',
    message: expect.stringMatching('restarted or thawed'),
  });
  expect(await sandbox.output('cat /late')).toBe('late');
});

it('on Docker, a sandbox resumes after its image was built anew', async () => {
  const daemon = (docker ??= await startDocker());
  await start(daemon.env);
  await daemon.run(
    'tag',
    (await daemon.run('images', '-q', 'paddock/host')).split('\n')[0],
    'paddock/rebuilt',
  );
  const sandbox = await SandboxClient.create(api, { image: { uri: 'paddock/rebuilt' } });
  expectStatus(await sandbox.execd('POST', '/directories', { json: { '/made': {} } }), 200);
  await daemon.run(
    'commit',
    (await daemon.run('ps', '-q', '--filter', `name=${(await api.session(sandbox.id)).container_id}`)).trim(),
    'paddock/rebuilt',
  );
  await sandbox.pause('Rootfs');
  await sandbox.resume();
  expectStatus(await sandbox.execd('GET', '/files/info?path=/made'), 200);
});
