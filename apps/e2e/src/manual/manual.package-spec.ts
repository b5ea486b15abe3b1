import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Paddock } from '@paddock/client';
import { eventually, REPOSITORY_ROOT, startRuntime } from '@paddock/testing';
import { launch, outputOf, paddockCommand, useFolder } from '../support';
import { examplesOf, PAGES } from './examples';
import { bash, cloneInto, emptyProject, offerSqliteDriver, serving } from './installed';

jest.setTimeout(900_000);

/** These need public images or a cluster. `npm test` is what CI runs before this. */
const CANNOT_RUN = /^docker compose|docker build|PADDOCK_TEST_KUBECONFIG|^npm test/m;
const SERVES = /npm start$/m;
const OWN_TESTS = ['docs/installing.md', 'docs/backup.md'];
/** An error status fails the example. A stream that stays open is left after a second. */
const STRICT_CURL =
  'curl() { if [ "$1" = -N ]; then command curl -f -m 1 "$@" || [ $? = 28 ]; else command curl --fail-with-body "$@"; fi; }';

const scratch = useFolder();
const CLONE = join(scratch, 'clone');
const shellExamples = (page: string) =>
  examplesOf(page, 'sh', 'bash').filter((code) => !CANNOT_RUN.test(code));
const [FROM_FILE, FROM_GIT] = shellExamples('docs/installing.md');
let npmSettings: NodeJS.ProcessEnv;

beforeAll(async () => {
  await cloneInto(CLONE);
  npmSettings = await offerSqliteDriver(scratch);
});

function useInstalled(name: string, install: string) {
  const PROJECT = emptyProject(join(scratch, name));
  const settings = {
    PATH: `${PROJECT}/node_modules/.bin:${process.env.PATH}`,
    PADDOCK_DATA_DIR: join(PROJECT, 'data'),
  };
  let server: Awaited<ReturnType<typeof serving>>;
  const start = async (more = {}) =>
    void (server = await serving('paddock serve', PROJECT, { ...settings, ...more }));
  const run = (script: string, env = {}) =>
    outputOf(
      bash(`${STRICT_CURL}\n${script.replaceAll('http://127.0.0.1:8080', server.env.PADDOCK_URL)}`, PROJECT, {
        ...server.env,
        ...env,
      }),
    );

  beforeAll(async () => {
    await outputOf(bash(install, scratch, { ...npmSettings, CLONE, PROJECT }));
    await outputOf(bash('paddock setup', PROJECT, settings));
    await start();
  });
  afterAll(async () => {
    await server?.stop();
    if (server) await run('paddock down');
  });

  it("runs the README's example", async () => {
    const output = await run(
      shellExamples('README.md').join('\n').replace('$PWD/dist/cli/main.js', '$(command -v paddock)'),
      { TMPDIR: PROJECT },
    );
    expect(output).toMatch(/Oslo +200.*"return_value":\{"Lima":95,"Oslo":200,"Pune":150\}/s);
    expect(await run('head -c 4 tmp.*/results/chart.png')).toContain('PNG');
  });

  it('has a client, with types that hold', async () => {
    const [example] = examplesOf('docs/client.md', 'js');
    writeFileSync(join(PROJECT, 'example.js'), example);
    expect(await run('node example.js')).toBe('42');
    writeFileSync(
      join(PROJECT, 'typed.ts'),
      `${example}// @ts-expect-error There is no such mode.\nawait paddock.sandboxes.pause(id, { operatingMode: 'Nap' });\n`,
    );
    expect(
      await run(
        `"${REPOSITORY_ROOT}/node_modules/.bin/tsc" --noEmit --strict --module nodenext --target es2022 typed.ts`,
      ),
    ).toBe('');
  });

  it('serves the console, and gives sandboxes terminals', async () => {
    await run('curl -s http://127.0.0.1:8080/console/main.js http://127.0.0.1:8080/openapi.json > /dev/null');
    expect(await run('paddock exec --tty $(paddock create) tty')).toContain('/dev/pts');
  });

  return {
    PROJECT,
    run,
    start,
    stop: () => server.stop(),
    client: () => new Paddock({ url: server.env.PADDOCK_URL }),
  };
}

describe('installed from git', () => void useInstalled('from-git', FROM_GIT));

describe('installed from the file of npm pack', () => {
  const { PROJECT, run, start, stop, client } = useInstalled('from-file', FROM_FILE);
  const pages = PAGES.slice(1).filter(
    (page) => !OWN_TESTS.includes(page) && shellExamples(page).some((code) => !SERVES.test(code)),
  );

  it.each(pages)('runs the examples of %s', async (page) => {
    const { url, sessions, sandboxes, cluster } = client();
    const given = {
      API: `${url}/api/v1`,
      SESSION: (await sessions.create({ template_id: 'python-basic' })).session_id,
      ID: (await sandboxes.create({ image: 'paddock/python-basic' })).id,
      NODE: (await cluster.nodes())[0].node_name,
    };
    writeFileSync(join(PROJECT, 'input.csv'), 'a\n1\n');
    expect(await run(shellExamples(page).join('\n'), given)).not.toMatch(
      /"status":"(failed|crashed)"|"state":"Failed"/,
    );
  });

  it('runs the subscriber of docs/events.md', async () => {
    symlinkSync(join(REPOSITORY_ROOT, 'node_modules/nats'), join(PROJECT, 'node_modules/nats'));
    writeFileSync(join(PROJECT, 'follow.js'), examplesOf('docs/events.md', 'js')[0]);
    const follower = launch([process.execPath, 'follow.js', 'data/events-url'], { cwd: PROJECT });
    await eventually(async () => {
      await client().templates.update('python-basic', { name: String(Date.now()) });
      expect(follower.seen.stdout).toContain('template.updated');
    }).finally(() => follower.child.kill());
  });

  it('is backed up and restored as docs/backup.md says', async () => {
    const { session_id } = await client().sessions.create({ template_id: 'python-basic' });
    await client().executions.run(session_id, { language: 'shell', code: 'echo stored > file' });
    const paused = await run(
      'ID=$(paddock create); paddock exec $ID -- touch /kept; paddock pause $ID --mode Rootfs > /dev/null; echo $ID',
    );
    await stop();
    await run(`${shellExamples('docs/backup.md').join('\n')}\npaddock down; rm -r data`);
    await start({ PADDOCK_DATA_DIR: join(PROJECT, 'restored') });
    expect(await (await client().files.download(session_id, 'file')).text()).toBe('stored\n');
    expect(await run(`paddock resume ${paused} > /dev/null; paddock exec ${paused} ls /kept`)).toBe('/kept');
    expect(existsSync(join(PROJECT, 'data'))).toBe(false);
  });
});

it.each(PAGES.flatMap(shellExamples).filter((code) => SERVES.test(code)))(
  'serves with %s',
  async (command) => {
    const runtime = await startRuntime(/PADDOCK_RUNTIME=(\w+)/.exec(command)?.[1] ?? 'oci');
    try {
      const { env, stop } = await serving(command, REPOSITORY_ROOT, {
        ...runtime.env,
        PADDOCK_DATA_DIR: join(scratch, `data-${Date.now()}`),
      });
      const { stdout } = await paddockCommand(['run', '-', '--language', 'python'], {
        env,
        input: 'print(42)',
      }).finally(stop);
      await outputOf(
        paddockCommand(['down'], {
          env: { ...env, ...Object.fromEntries([command.split(' ')[0].split('=')]) },
        }),
      );
      expect(stdout).toBe('42\n');
    } finally {
      await runtime.stop();
    }
  },
);
