import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Sandbox, SandboxManager } from '@alibaba-group/opensandbox';
import {
  ApiClient,
  DEFAULT_PAUSE_MODE,
  expectRefusal,
  expectStatus,
  pythonProgram,
  REPOSITORY,
  runPython,
  useOwnServer,
  useSharedServer,
} from '../../support';

const KEY = 'a-key-for-the-clients';
const { api, server } = useOwnServer({ PADDOCK_API_KEY: KEY });
const shared = useSharedServer();
const environment = () => ({
  OPEN_SANDBOX_DOMAIN: new URL(api.url).host,
  OPEN_SANDBOX_API_KEY: KEY,
  PAUSE_MODE: DEFAULT_PAUSE_MODE,
});

describe.each([false, true])('with the server proxy setting %s', (useServerProxy) => {
  it('the Python SDK and code interpreter work unchanged', async () => {
    expect(await runPython([join(__dirname, 'python-sdk.py'), String(useServerProxy)], environment())).toBe(
      'passed\n',
    );
  }, 120_000);

  it('the JavaScript SDK works unchanged', async () => {
    const connectionConfig = { domain: new URL(api.url).host, apiKey: KEY, useServerProxy };
    const mark = `js-${useServerProxy}`;
    const volumes = [
      { name: 'data', mountPath: '/data', pvc: { claimName: mark, deleteOnSandboxTermination: true } },
    ];
    const sandbox = await Sandbox.create({
      connectionConfig,
      image: 'paddock/python-basic',
      env: { NAME: '数据' },
      metadata: { mark },
      volumes,
    });
    const manager = SandboxManager.create({ connectionConfig });
    const { commands, files } = sandbox;
    const lines = async (run) => (await run).logs.stdout.map(({ text }) => text);

    expect((await manager.listSandboxInfos({ metadata: { mark }, states: ['Running'] })).items).toMatchObject(
      [{ id: sandbox.id }],
    );
    expect((await sandbox.patchMetadata({ more: 'yes' })).metadata).toEqual({ mark, more: 'yes' });
    expect((await sandbox.renew(3600)).expiresAt).toEqual((await sandbox.getInfo()).expiresAt);
    expect((await sandbox.metrics.getMetrics()).memoryTotalMiB).toBe(2048);

    expect(await lines(commands.run('echo $NAME $PWD', { workingDirectory: '/data' }))).toEqual([
      '数据 /data',
    ]);
    expect((await commands.run('exit 3')).exitCode).toBe(3);
    const { id } = await commands.run('echo begun; touch /begun; sleep 60', { background: true });
    await commands.run('until [ -e /begun ]; do sleep 0.02; done');
    await commands.interrupt(id!);
    expect([
      (await commands.getCommandStatus(id!)).running,
      (await commands.getBackgroundCommandLogs(id!)).content,
    ]).toEqual([false, 'begun\n']);
    const session = await commands.createSession();
    await commands.runInSession(session, 'export A=1');
    expect(await lines(commands.runInSession(session, 'echo $A'))).toEqual(['1']);
    await commands.deleteSession(session);

    async function* stream() {
      yield Uint8Array.of(0, 255);
    }
    await files.createDirectories([{ path: '/data/d', mode: 750 }]);
    await files.writeFiles([
      { path: '/data/d/数据 é.txt', data: 'one two', mode: 644 },
      { path: '/data/bytes', data: stream() },
    ]);
    await files.replaceContents([{ path: '/data/d/数据 é.txt', oldContent: 'two', newContent: '2' }]);
    await files.moveFiles([{ src: '/data/d/数据 é.txt', dest: '/data/moved.txt' }]);
    await files.setPermissions([{ path: '/data/moved.txt', mode: 600 }]);
    expect([await files.readFile('/data/moved.txt'), [...(await files.readBytes('/data/bytes'))]]).toEqual([
      'one 2',
      [0, 255],
    ]);
    expect(await files.search({ path: '/data', pattern: '*.txt' })).toMatchObject([
      { path: '/data/moved.txt', mode: 600 },
    ]);
    await files.deleteFiles(['/data/bytes']);
    await files.deleteDirectories(['/data/d']);
    await expect(files.getFileInfo(['/data/bytes'])).rejects.toMatchObject({ statusCode: 404 });

    await commands.run(
      'python3 -m http.server 8000 >/dev/null 2>&1 & until (: </dev/tcp/127.0.0.1/8000); do sleep 0.05; done',
      { workingDirectory: '/data' },
    );
    expect(await (await fetch(`${await sandbox.getEndpointUrl(8000)}/moved.txt`)).text()).toBe('one 2');

    await sandbox.pause();
    const resumed = await sandbox.resume();
    expect(await lines(resumed.commands.run('ls /data'))).toEqual(['moved.txt']);
    await resumed.kill();
    await expect(sandbox.getInfo()).rejects.toMatchObject({ statusCode: 404 });
    await Promise.all([sandbox.close(), resumed.close(), manager.close()]);
  });
});

it('the command-line client creates a sandbox, runs a command and deletes it', async () => {
  const osb = (...args: string[]) => runPython([pythonProgram('osb'), ...args], environment());
  const { id } = JSON.parse(await osb('sandbox', 'create', '--image', 'paddock/python-basic', '-o', 'json'));
  expect(await osb('command', 'run', id, '-o', 'raw', '--', 'expr', '6', '+', '36')).toContain('42');
  await osb('sandbox', 'kill', id);
  expectStatus(await api.get(`/v1/sandboxes/${id}`), 404);
});

it('the MCP server creates a sandbox, runs a command and deletes it', async () => {
  const { id, output } = JSON.parse(
    await runPython([join(__dirname, 'mcp-client.py'), pythonProgram('opensandbox-mcp')], environment()),
  );
  expect(output).toBe('42');
  expectStatus(await api.get(`/v1/sandboxes/${id}`), 404);
});

it('a missing or wrong key gets the code that clients know', async () => {
  expectRefusal(await new ApiClient(server()).get('/v1/sandboxes'), 401, 'MISSING_API_KEY');
  expectRefusal(
    await new ApiClient(server(), { 'open-sandbox-api-key': 'wrong' }).get('/v1/sandboxes'),
    401,
    'INVALID_API_KEY',
  );
});

describe("the README's example", () => {
  const example = (language: string) =>
    new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'ms').exec(
      readFileSync(join(REPOSITORY, 'README.md'), 'utf8'),
    )![1];
  const address = () => ({ OPEN_SANDBOX_DOMAIN: new URL(shared.url).host });

  it('in Python runs as pasted', async () =>
    expect(await runPython(['-c', example('python')], address())).toBe('42\n'));

  it('in TypeScript runs as pasted', async () => {
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', example('ts')],
      { cwd: REPOSITORY, env: address() },
    );
    expect(stdout).toBe('42\n');
  });
});
