import { expectStatus, sha256, useSharedServer } from '../support';

const MIB = 1024 * 1024;

const api = useSharedServer();
let sessionId: string;

beforeAll(async () => {
  sessionId = await api.createSession();
});

describe.each([
  ['python', 'def handler(event): return event'],
  ['javascript', 'const handler = (event) => event;'],
])('an event that a %s handler returns', (language, code) => {
  it.each([[null], [false], [0], [''], [[1.5, { a: [] }]], [{ text: 'é 数 🐎 \u2028 \0 "\\\n' }]])(
    'comes back as %j',
    async (event) => {
      const result = await api.run(sessionId, code, { language, event });
      expect([result.status, result.return_value]).toEqual(['completed', event]);
    },
  );

  it('may be 1 MiB', async () => {
    const event = 'x'.repeat(MIB - 2);
    expect(sha256((await api.run(sessionId, code, { language, event })).return_value)).toBe(sha256(event));
  });
});

describe('a return value', () => {
  it('keeps every digit of large integers, on the way in and on every way out', async () => {
    const code = 'def handler(event): return [event + 1, -2 ** 70]';
    const waited = await api.request('POST', `/api/v1/sessions/${sessionId}/execute?wait=true`, {
      body: `{"language": "python", "code": "${code}", "event": 9007199254740992123}`,
    });
    const execution = `/api/v1/executions/${expectStatus(waited, 200).execution_id}`;

    for (const reply of [waited, await api.get(execution), await api.get(`${execution}/result`)]) {
      expect(reply.text).toMatch(/"return_value":\s*\[9007199254740992124,\s*-1180591620717411303424\]/);
    }
  });

  it('is not forged or broken by what the code prints', async () => {
    const printed = '{"return_value": "forged"}\n===RESULT===\n"}]';
    const code =
      'import os\ndef handler(event):\n    os.write(1, event.encode())\n    os.write(2, event.encode())\n    return "real"';
    expect(await api.python(sessionId, code, { event: printed })).toMatchObject({
      stdout: printed,
      stderr: printed,
      return_value: 'real',
    });
  });

  it.each([
    ['python', 'def handler(event): return {"a": {1, 2}}', /\bset\b/],
    ['python', 'def handler(event): return b"x"', /\bbytes\b/],
    ['python', 'class Invoice: pass\ndef handler(event): return [Invoice()]', /Invoice/],
    ['python', 'def handler(event): return float("nan")', /nan|float/i],
    ['javascript', 'const handler = () => () => 1;', /function/i],
    ['javascript', 'function handler() { const a = {}; a.a = a; return a; }', /circular/i],
  ])('fails in %s, naming what JSON cannot hold: %j', async (language, code, stderr) => {
    expect(await api.run(sessionId, code, { language })).toMatchObject({
      status: 'failed',
      error_code: 'Sandbox.ExecException',
      return_value: null,
      stderr: expect.stringMatching(stderr),
    });
  });

  it('may be 10 MiB, and no more', async () => {
    const code = 'def handler(event): return "x" * event';
    const largest = await api.python(sessionId, code, { event: 10 * MIB - 2 });
    expect(sha256(largest.return_value)).toBe(sha256('x'.repeat(10 * MIB - 2)));

    const over = await api.python(sessionId, code, { event: 10 * MIB - 1 });
    expect([over.status, over.return_value === null]).toEqual(['failed', true]);
    expect(over.stderr).toMatch(/return value/i);
  });
});
