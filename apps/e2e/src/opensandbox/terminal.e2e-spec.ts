import { once } from 'node:events';
import { eventually } from '@paddock/testing';
import { WebSocket } from 'ws';
import { expectStatus, useSandbox, useSharedServer } from '../support';

const sandbox = useSandbox(useSharedServer());
const open = async (json = {}) =>
  expectStatus(await sandbox().execd('POST', '/pty', { json }), 201).session_id;

async function connect(id: string, query = '') {
  const { url, headers } = await sandbox().endpoint(44772);
  const socket = new WebSocket(`ws://${url.host}${url.pathname}/pty/${id}/ws${query}`, { headers });
  const seen = { 1: '', 2: '', 3: '', frames: [] as any[] };
  socket.on('message', (data: Buffer, binary) =>
    binary
      ? (seen[data[0]] += data.subarray(data[0] === 3 ? 9 : 1))
      : seen.frames.push(JSON.parse(String(data))),
  );
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  return {
    seen,
    closed,
    send: (frame: object) => socket.send(JSON.stringify(frame)),
    type: (text: string) => socket.send(Buffer.from(`\0${text}`)),
    shows: (text: string) => eventually(() => expect(seen[1]).toContain(text)),
  };
}

it('a terminal is a real one, which is resized, interrupted, taken over and replayed', async () => {
  const id = await open({ cwd: '/made' });
  const first = await connect(id);
  first.send({ type: 'resize', cols: 120, rows: 40 });
  first.type('echo "$PWD $(stty size) $(tty | cut -c1-8)"; echo a$((1))b; sleep 100\n');
  await first.shows('/made 40 120 /dev/pts');
  await eventually(() => sandbox().output('grep -qx sleep /proc/[0-9]*/comm'));
  first.send({ type: 'signal', signal: 'SIGINT' });
  first.type('echo status=$?\n');
  await first.shows('status=130');
  first.send({ type: 'nonsense' });
  await eventually(() =>
    expect(first.seen.frames).toMatchObject([
      { type: 'connected', mode: 'pty' },
      { type: 'error', code: 'INVALID_FRAME' },
    ]),
  );

  await expect(connect(id)).rejects.toThrow('409');
  const second = await connect(id, '?takeover=1');
  expect(await first.closed).toBe(4001);
  second.send({ type: 'stdin', data: 'exit 7\n' });
  expect(await second.closed).toBe(1000);
  expect([second.seen[3], second.seen.frames.at(-1)]).toEqual([
    expect.stringContaining('status=130'),
    { type: 'exit', exit_code: 7 },
  ]);
  expect((await sandbox().execd('GET', `/pty/${id}`)).body).toMatchObject({ running: false });
  expectStatus(await sandbox().execd('DELETE', `/pty/${id}`), 200);
  await expect(connect(id)).rejects.toThrow('404');
});

it('without a terminal, the two outputs stay apart', async () => {
  const client = await connect(await open({ command: 'read line; echo out $line; echo err >&2' }), '?pty=0');
  client.type('数据\n');
  await client.closed;
  expect(client.seen).toMatchObject({
    1: 'out 数据\n',
    2: 'err\n',
    frames: [{ mode: 'pipe' }, { type: 'exit', exit_code: 0 }],
  });
});

it('a resize that comes after the command has let go of its terminal is no error', async () => {
  const command =
    "trap '' HUP; exec <&- >&- 2>&-; touch /closed; until [ -e /go ]; do sleep 0.02; done; exit 3";
  const client = await connect(await open({ command }));
  await sandbox().output('until [ -e /closed ]; do sleep 0.02; done');
  client.send({ type: 'resize', cols: 120, rows: 40 });
  client.send({ type: 'ping' });
  await eventually(() => expect(client.seen.frames).toContainEqual({ type: 'pong' }));
  await sandbox().output('touch /go');
  await client.closed;
  expect(client.seen.frames).toMatchObject([
    { type: 'connected' },
    { type: 'pong' },
    { type: 'exit', exit_code: 3 },
  ]);
});
