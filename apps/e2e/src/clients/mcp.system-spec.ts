import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { eventually, PADDOCK_CLI } from '@paddock/testing';
import { bearer, paddockCommand, useOwnServer } from '../support';

const { api } = useOwnServer();
const live = async () => (await api.read('/v1/sandboxes')).items.map(({ id }) => id);

async function connect(transport) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(transport);
  const call = async (name: string, args: object, options?: object) => {
    const { content, isError }: any = await client.callTool(
      { name, arguments: { ...args } },
      undefined,
      options,
    );
    return {
      isError,
      text: content.map(({ text }) => text ?? '').join(''),
      images: content.filter(({ type }) => type === 'image'),
    };
  };
  return { client, call };
}

describe('over stdio', () => {
  let agent: Awaited<ReturnType<typeof connect>>;
  const text = async (name: string, args: object) => (await agent.call(name, args)).text;

  beforeAll(async () => {
    agent = await connect(
      new StdioClientTransport({
        command: process.execPath,
        args: [PADDOCK_CLI, 'mcp'],
        env: { PADDOCK_URL: api.url },
      }),
    );
  });

  it('lists its tools, and makes no sandbox for that', async () => {
    const { tools } = await agent.client.listTools();
    expect(tools.map(({ name }) => name)).toEqual([
      'run_code',
      'run_command',
      'read_file',
      'write_file',
      'open_port',
    ]);
    expect(await live()).toEqual([]);
  });

  it('keeps variables, the folder and files between calls, even calls made at once', async () => {
    const [, , answer] = await Promise.all([
      text('write_file', { path: 'in/n.txt', content: '7\n\nthree\n' }),
      text('run_code', { code: 'x = 6' }),
      text('run_code', { code: 'print("a"); print("b"); x * int(open("in/n.txt").readline())' }),
    ]);
    expect(answer).toBe('a\nb\n42\n');
    await text('run_command', { command: 'cd in; export A=1' });
    expect(await text('run_command', { command: 'echo $A; cat n.txt' })).toBe('1\n7\n\nthree\n');
    expect(await text('read_file', { path: 'in/n.txt', first_line: 3 })).toBe('three\n');
    expect(await text('run_code', { language: 'typescript', code: 'const n: number = 2; n + 1' })).toBe(
      '3\n',
    );
  });

  it('returns a plot, and an image file, as images', async () => {
    const code = 'import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.savefig("a.png")';
    for (const { images } of [
      await agent.call('run_code', { code }),
      await agent.call('read_file', { path: 'a.png' }),
    ])
      expect(images).toEqual([
        { type: 'image', mimeType: 'image/png', data: expect.stringMatching(/^iVBORw0KGgo/) },
      ]);
  });

  it('cuts long output in the middle, and says so', async () => {
    const output = await text('run_command', { command: 'seq 100000' });
    expect(output).toMatch(/^1\n2\n.*\[568895 characters were cut.*\n100000\n$/s);
    expect(output.length).toBeLessThan(21_000);
  });

  it.each([
    ['run_code', { code: '1 / 0' }, /ZeroDivisionError/],
    ['run_code', { code: 'import time; time.sleep(40)', timeout: 1 }, /interrupted after 1 s/],
    ['run_command', { command: 'echo no >&2; exit 3' }, /^no\n.*Exit code 3/],
    ['run_command', { command: 'sleep 40', timeout: 1 }, /did not end within/],
    ['read_file', { path: 'missing' }, /missing/],
    ['read_file', { path: '/bin/sh' }, /neither text nor an image/],
    ['write_file', { path: 'a', content: '*', encoding: 'base64' }, /not base64/],
    ['open_port', { port: 0 }, /port/],
  ])('%s with %j is an error that the model can read', async (name, args, words) =>
    expect(await agent.call(name, args)).toMatchObject({ isError: true, text: expect.stringMatching(words) }),
  );

  it('stops code whose call is given up, and still has its variables', async () => {
    await expect(
      agent.call('run_code', { code: 'import time; time.sleep(400)' }, { timeout: 300 }),
    ).rejects.toThrow('timed out');
    expect(await text('run_code', { code: 'x' })).toBe('6\n');
  });

  it('goes on after its folder is deleted, without running a command in the wrong one', async () => {
    await text('run_command', { command: 'mkdir t; cd t; rmdir ../t' });
    expect(await text('run_command', { command: 'rm n.txt' })).toMatch(/is gone.*not run/);
    expect(await text('run_command', { command: 'ls' })).toBe('n.txt\n');
  });

  it('goes on after a pause that kept only its files', async () => {
    const path = `/v1/sandboxes/${(await live())[0]}`;
    await api.post(`${path}/pause`, { operatingMode: 'Rootfs' });
    await api.post(`${path}/resume`, undefined);
    expect(await text('run_command', { command: 'ls' })).toContain('The shell was lost');
    expect(await text('run_command', { command: 'cd in; ls' })).toBe('n.txt\n');
  });

  it('opens a port', async () => {
    await text('run_command', { command: 'python3 -m http.server 8000 &' });
    const url = (await text('open_port', { port: 8000 })).trim();
    await eventually(async () => expect(await (await fetch(`${url}n.txt`)).text()).toContain('three'));
  });

  it('says when its sandbox is gone, starts another, and deletes that when the agent leaves', async () => {
    await api.request('DELETE', `/v1/sandboxes/${(await live())[0]}`);
    expect(await text('run_code', { code: 'x' })).toContain('The sandbox is gone');
    expect(await text('run_code', { code: 'x' })).toContain('NameError');
    await agent.client.close();
    await eventually(async () => expect(await live()).toEqual([]));
  });
});

describe('over HTTP', () => {
  async function serve(env = {}) {
    const running = paddockCommand(['mcp', '--http', '0'], { env: { PADDOCK_URL: api.url, ...env } });
    await eventually(() => expect(running.seen.stderr).toContain('/mcp'));
    const stop = () => (running.child.kill('SIGINT'), running);
    return { url: new URL(/http\S+\/mcp/.exec(running.seen.stderr)![0]), stop };
  }

  it('gives each agent a sandbox of its own, until it leaves or the server stops', async () => {
    const { url, stop } = await serve({ PADDOCK_API_KEY: 'key' });
    try {
      expect((await fetch(url, { method: 'POST' })).status).toBe(401);
      const transports = [1, 2].map(
        () => new StreamableHTTPClientTransport(url, { requestInit: { headers: bearer('key') } }),
      );
      const [first, second] = await Promise.all(transports.map(connect));
      await first.call('write_file', { path: 'mine', content: 'mine' });
      expect([
        (await first.call('read_file', { path: 'mine' })).text,
        (await second.call('read_file', { path: 'mine' })).isError,
      ]).toEqual(['mine', true]);
      await transports[0].terminateSession();
      expect(await live()).toHaveLength(1);
      await Promise.all([first.client.close(), second.client.close()]);
    } finally {
      await stop();
    }
    expect(await live()).toEqual([]);
  });

  it('with no key, admits no web page and listens on loopback alone', async () => {
    const { url, stop } = await serve();
    const { status } = await fetch(url, {
      method: 'POST',
      headers: { origin: 'http://localhost:3000' },
    }).finally(stop);
    expect(status).toBe(403);
    expect((await paddockCommand(['mcp', '--http', '0', '--host', '0.0.0.0'])).stderr).toContain(
      'PADDOCK_API_KEY must be set',
    );
  });
});
