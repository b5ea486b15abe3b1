import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { AMPLE_SECONDS, openRequest, readReply, responseTo, sha256, useSharedServer } from '../support';

const LIMIT = 10 * 1024 * 1024;

const api = useSharedServer();
let sessionId: string;

beforeAll(async () => {
  sessionId = await api.createSession();
});

describe('output', () => {
  it.each([
    ['printf abc', 'abc'],
    ["printf 'x\\n\\n\\ny\\n'", 'x\n\n\ny\n'],
    ["printf ' a\\r\\n\\tb \\r'", ' a\r\n\tb \r'],
    ["printf 'a\\0b\\033[0m'", 'a\0b\x1b[0m'],
    ["printf 'a\\377b'", 'a\ufffdb'],
    ["printf '\\346\\225'; sleep 0.1; printf '\\260'", '数'],
    ['echo reopened > /dev/stdout', 'reopened\n'],
    ['true', ''],
  ])('of %s is %j', async (code, stdout) => {
    expect(await api.run(sessionId, code)).toMatchObject({
      status: 'completed',
      exit_code: 0,
      stdout,
      stderr: '',
    });
  });

  it('keeps stderr apart, and both when the code fails', async () => {
    expect(await api.run(sessionId, 'echo out; echo err > /dev/stderr; exit 3')).toMatchObject({
      status: 'failed',
      error_code: 'Sandbox.ExecException',
      exit_code: 3,
      stdout: 'out\n',
      stderr: 'err\n',
    });
  });

  it('that was never flushed survives a timeout', async () => {
    const results = await Promise.all(
      Object.entries({
        python: 'import time\ndef handler(event):\n    print("started")\n    time.sleep(60)',
        javascript: 'console.log("started"); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)',
        shell: 'trap "" TERM; echo started; sleep 60',
      }).map(async ([language, code]) =>
        api.run(await api.createSession(), code, { language, timeout: AMPLE_SECONDS }),
      ),
    );
    for (const result of results)
      expect(result).toMatchObject({
        status: 'timeout',
        error_code: 'Sandbox.ExecTimeout',
        stdout: 'started\n',
        stderr: expect.stringMatching(/time/i),
      });
  });

  it('is whole at 10 MiB, and cut and flagged beyond, for each stream', async () => {
    const code = `yes | head -c ${LIMIT}; yes | head -c ${LIMIT + 1} >&2`;
    const { status, stdout, stderr, stdout_truncated, stderr_truncated } = await api.run(sessionId, code);
    const expected = sha256('y\n'.repeat(LIMIT / 2));

    expect([status, stdout_truncated, stderr_truncated]).toEqual(['completed', false, true]);
    expect([sha256(stdout), sha256(stderr)]).toEqual([expected, expected]);
  });

  it('of an endless writer is capped, and a slow reader of it holds nobody up', async () => {
    const outgoing = openRequest(api.url, 'POST', `/api/v1/sessions/${sessionId}/execute?wait=true`);
    outgoing.end(JSON.stringify({ language: 'shell', code: 'yes', timeout: AMPLE_SECONDS }));
    const unread = await responseTo(outgoing);

    expect(await api.stdoutOf(sessionId, 'echo next')).toBe('next\n');

    const { status, stdout, stdout_truncated } = (await readReply(unread)).body;
    outgoing.destroy();
    expect([status, stdout.length, stdout_truncated]).toEqual(['timeout', LIMIT, true]);
  });
});

it('a waited reply ends exactly where its framing says', async () => {
  const { hostname, port, host } = new URL(api.url);
  const request = JSON.stringify({ language: 'shell', code: 'true' });
  const socket = connect(Number(port), hostname);
  await once(socket, 'connect');
  socket.write(
    `POST /api/v1/sessions/${sessionId}/execute?wait=true HTTP/1.1\r\nHost: ${host}\r\n` +
      `Connection: close\r\nContent-Length: ${request.length}\r\n\r\n${request}`,
  );

  const [, head = '', body = ''] = /^(.*?)\r\n\r\n(.*)$/s.exec(await text(socket)) ?? [];

  expect(head).toMatch(/^HTTP\/1.1 200 /);
  expect(head).toMatch(new RegExp(`^content-length: ${Buffer.byteLength(body)}\\r?$`, 'im'));
  expect(JSON.parse(body)).toMatchObject({ status: 'completed', exit_code: 0 });
});
