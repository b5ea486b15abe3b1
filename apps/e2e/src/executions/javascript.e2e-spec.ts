import { useSharedServer } from '../support';

const api = useSharedServer();
let sessionId: string;

const javascript = (code: string, fields = {}) => api.javascript(sessionId, code, fields);

beforeAll(async () => {
  sessionId = await api.createSession({ template_id: 'nodejs-basic' });
});

describe('JavaScript', () => {
  it.each([
    'function handler(event) { return event.n + 1; }',
    'const handler = (event) => event.n + 1; // a last comment',
    'async function handler(event) { await new Promise((done) => setTimeout(done, 10)); return event.n + 1; }',
    'exports.handler = (event) => event.n + 1;',
    'module.exports = { handler: (event) => event.n + 1 };',
    'import { strict } from "node:assert"; export function handler(event) { return event.n + 1; }',
  ])('calls the handler in: %s', async (code) => {
    expect(await javascript(code, { event: { n: 1 } })).toMatchObject({ stderr: '', return_value: 2 });
  });

  it('is a plain script without a handler, and runs until its timers are done', async () => {
    expect(await javascript('console.log("now"); setTimeout(() => console.log("later"), 50);')).toMatchObject(
      {
        status: 'completed',
        stdout: 'now\nlater\n',
        return_value: null,
      },
    );
  });

  it('runs in /workspace with empty stdin, and can require modules there', async () => {
    await api.upload(sessionId, 'shapes.js', 'exports.sides = 3;');
    const result = await javascript(`function handler() {
      return [process.cwd(), require('fs').readFileSync(0, 'utf8'), require('./shapes').sides];
    }`);
    expect(result).toMatchObject({ stderr: '', return_value: ['/workspace', '', 3] });
  });

  it.each([
    ['a syntax error', '\nfunction handler( {)', /:2\b.*SyntaxError/s],
    ['a throw', '\n\nfunction handler() { throw new Error("broken"); }', /broken.*:3:\d+/s],
    ['a rejection', 'async function handler() { throw new Error("rejected"); }', /rejected.*:1:\d+/s],
  ])('fails on %s, at its own line', async (_name, code, stderr) => {
    expect(await javascript(code)).toMatchObject({
      status: 'failed',
      error_code: 'Sandbox.ExecException',
      stderr: expect.stringMatching(stderr),
    });
  });

  it('loses no output when it exits at once', async () => {
    const result = await javascript('process.stdout.write("x".repeat(500_000)); process.exit(3);');
    expect([result.exit_code, result.stdout.length]).toEqual([3, 500_000]);
  });
});
