import { eventually } from '@paddock/testing';
import { countHostProcesses, itOnThisHost, useSharedServer } from '../support';

const AWKWARD = `two  spaces, "double" and 'single' quotes, $HOME, \`id\`, a \\ and\na newline`;

const api = useSharedServer();
let sessionId: string;

beforeAll(async () => {
  sessionId = await api.createSession({ env_vars: { AWKWARD, EMPTY: '' } });
});

describe('a shell script', () => {
  it('is run by bash in /workspace, with empty stdin', async () => {
    const code = 'words=(a b); [[ -n $BASH_VERSION ]] && echo ${words[1]}\ncat\npwd';
    expect(await api.stdoutOf(sessionId, code)).toBe('b\n/workspace\n');
  });

  it('finds the event in $EVENT_FILE, which is no artifact', async () => {
    const event = { text: AWKWARD, list: [1, null] };
    const result = await api.run(sessionId, 'cat "$EVENT_FILE"', { event });
    expect([JSON.parse(result.stdout), result.artifacts]).toEqual([event, []]);
  });

  it('exits 127 with a message if a program does not exist', async () => {
    expect(await api.run(sessionId, 'no-such-program --help')).toMatchObject({
      status: 'failed',
      exit_code: 127,
      stderr: expect.stringMatching(/no-such-program.*not found/),
    });
  });
});

describe("an execution's children", () => {
  it('do not keep it waiting', async () => {
    const result = await api.run(sessionId, 'sleep 30 & echo $!', { timeout: 20 });
    expect(result).toMatchObject({ status: 'completed', stdout: expect.stringMatching(/^\d+\n$/) });
  });

  itOnThisHost('end with it, even in a session of their own', async () => {
    const marker = `child-${sessionId}`;
    const executionId = await api.submit(
      sessionId,
      `setsid bash -c 'exec -a ${marker} sleep 100' & until [ -e .released ]; do sleep 0.05; done; rm .released`,
    );
    await eventually(async () => expect(countHostProcesses(marker)).toBe(1));
    await api.release(sessionId);

    expect((await api.result(executionId)).status).toBe('completed');
    await eventually(async () => expect(countHostProcesses(marker)).toBe(0));
  });

  it('are killed at a timeout, before they can do more', async () => {
    const result = await api.run(sessionId, '(until [ -e go ]; do sleep 0.05; done; touch late) & wait', {
      timeout: 1,
    });
    expect(result.status).toBe('timeout');
    expect(await api.stdoutOf(sessionId, 'touch go; sleep 1; rm go; ls')).toBe('');
  });
});

describe.each([
  ['shell', '#', 'printf %s "$AWKWARD${EMPTY-unset}"', 'wc -c < "$EVENT_FILE"'],
  [
    'python',
    '#',
    'import os\ndef handler(event): print(os.environ["AWKWARD"] + os.environ["EMPTY"], end="")',
    'def handler(event): print(len(event) + 2)',
  ],
  [
    'javascript',
    '//',
    'process.stdout.write(process.env.AWKWARD + process.env.EMPTY);',
    'function handler(event) { console.log(event.length + 2); }',
  ],
])('%s', (language, comment, printVariables, printEventSize) => {
  it('sees variables exactly as they were given', async () => {
    expect(await api.stdoutOf(sessionId, printVariables, { language })).toBe(AWKWARD);
  });

  // Linux allows one argument 128 KiB. Code is capped below that, but not code and event together.
  it('runs with the largest code and event, which no argument could hold', async () => {
    const code = `${printEventSize}\n${comment}`.padEnd(100 * 1024, `'"\\ `);
    const event = 'x'.repeat(1024 * 1024 - 2);
    expect(await api.stdoutOf(sessionId, code, { language, event })).toBe('1048576\n');
  });
});
