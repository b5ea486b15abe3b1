import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cleanEnvironment, freePort, PADDOCK_CLI, startRuntime } from '@paddock/testing';
import { useOwnServer } from '../support';

const { api, server } = useOwnServer();
let folder: string;

async function paddock(args: string[], env = {}) {
  const settings = {
    ...cleanEnvironment(),
    PADDOCK_DATA_DIR: folder,
    PADDOCK_PORT: String(await freePort()),
    ...env,
  };
  return promisify(execFile)(process.execPath, [PADDOCK_CLI, ...args], {
    env: settings,
    timeout: 50_000,
  }).then(
    (output) => ({ code: 0, ...output }),
    (failure) => failure,
  );
}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'paddock-cli-'));
});

afterAll(async () => {
  await paddock(['down']);
  await rm(folder, { recursive: true });
});

describe('paddock serve', () => {
  it('ends its start with an example that works as pasted', async () => {
    const example = /Try it:\n\n(.*?)\n\n/s.exec(server().logs())![1];
    const result = JSON.parse((await promisify(execFile)('bash', ['-ec', example])).stdout);
    await api.deleteSession(result.session_id);
    expect(result.return_value).toBe(42);
  });

  it('names a port that is in use', async () => {
    const { port } = new URL(api.url);
    expect(await paddock(['serve'], { PADDOCK_PORT: port })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${port}: it is in use`),
    });
  });

  it.each(['serve', 'down'])('keeps a second `%s` off its data folder', async (command) => {
    expect(await paddock([command], { PADDOCK_DATA_DIR: server().dataDirectory })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('A server is running'),
    });
  });

  it('stops, naming the setting, if one is wrong', async () => {
    const { code, stderr } = await paddock(['serve'], {
      PADDOCK_DATABASE_URL: 'postgres://user:hunter2@127.0.0.1/x',
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining('PADDOCK_DATABASE_URL must be')]);
    expect(stderr).not.toContain('hunter2');
    expect(await paddock(['serve'], { PADDOCK_S3_ENDPOINT: 'http://127.0.0.1:1' })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('PADDOCK_S3_BUCKET must be'),
    });
  });
});

it('paddock doctor finds the same limits that the server reports', async () => {
  const { code, stdout } = await paddock(['doctor', '--json'], (await startRuntime()).env);
  const { limits } = await api.health();
  expect(code).toBe(0);
  for (const [name, { enforced }] of Object.entries<any>(limits)) {
    expect(JSON.parse(stdout)).toContainEqual(
      expect.objectContaining({ name: `${name} limit`, ok: enforced }),
    );
  }
});
