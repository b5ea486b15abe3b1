import { expectError, expectInvalid, expectStatus, expectTooLarge, useSharedServer } from '../support';

const KIB = 1024;
const MIB = 1024 * KIB;

const api = useSharedServer();

const malformedBodies: [string, string | Buffer][] = [
  ['broken JSON', '{"template_id": '],
  ['no body', ''],
  ['an array', '[]'],
  ['null', 'null'],
  ['a form', 'template_id=python-basic'],
  ['arrays nested 100,000 deep', '['.repeat(100_000) + ']'.repeat(100_000)],
];

function withInvalidUtf8(body: unknown): Buffer {
  const bytes = Buffer.from(JSON.stringify(body));
  bytes[bytes.indexOf('?')] = 0xff;
  return bytes;
}

describe('a bad request for a session', () => {
  const path = '/api/v1/sessions';
  let template_id: string;

  beforeAll(async () => {
    template_id = (await api.createTemplate()).id;
  });

  afterEach(async () => {
    expect(await api.read(path, { template_id })).toEqual({ sessions: [], total: 0 });
  });

  it.each(malformedBodies)('is refused for %s', async (_name, body) => {
    expectInvalid(await api.request('POST', path, { body }));
  });

  it('is refused for invalid UTF-8', async () => {
    const body = withInvalidUtf8({ template_id, env_vars: { NAME: '?' } });
    expectInvalid(await api.request('POST', path, { body }), /UTF-8/i);
  });

  it.each([
    ['template_id', { template_id: undefined }],
    ['template_id', { template_id: 7 }],
    ['timeout', { timeout: '300' }],
    ['timeout', { timeout: 59 }],
    ['timeout', { timeout: 3601 }],
    ['timeout', { timeout: 60.5 }],
    ['resources', { resources: 'large' }],
    ['cpu', { resources: { cpu: '0.4' } }],
    ['cpu', { resources: { cpu: 5 } }],
    ['memory', { resources: { memory: '255Mi' } }],
    ['memory', { resources: { memory: '9Gi' } }],
    ['memory', { resources: { memory: 'plenty' } }],
    ['disk', { resources: { disk: '1023Mi' } }],
    ['disk', { resources: { disk: '51Gi' } }],
    ['max_processes', { resources: { max_processes: 31 } }],
    ['max_processes', { resources: { max_processes: 1025 } }],
    ['memroy', { resources: { memroy: '1Gi' } }],
    ['env_vars', { env_vars: ['A=1'] }],
    ['env_vars', { env_vars: { A: 1 } }],
    ['env_vars', { env_vars: { 'A=B': '1' } }],
    ['env_vars', { env_vars: { A: 'x\0y' } }],
    ['time_out', { time_out: 300 }],
  ])('names %s in %j', async (field, fields) => {
    expectInvalid(await api.post(path, { template_id, ...fields }), field);
  });

  it('is refused for a field that is sent in the query', async () =>
    expectInvalid(await api.post(`${path}?timeout=60`, { template_id }), 'timeout'));

  it('names an unknown template, and records nothing for it', async () => {
    const unknown = { template_id: 'never-made' };
    expectError(await api.post(path, unknown), 404, 'Sandbox.TemplateNotFound', 'never-made');
    expect((await api.read(path, unknown)).total).toBe(0);
  });

  it('is refused for a body over 2 MiB', async () => {
    const body = JSON.stringify({ template_id }) + ' '.repeat(2 * MIB);
    expectTooLarge(await api.request('POST', path, { body }));
  });
});

describe('a bad request to run code', () => {
  const valid = { language: 'shell', code: 'touch ran' };
  let sessionId: string;
  let path: string;

  beforeAll(async () => {
    sessionId = await api.createSession();
    path = `/api/v1/sessions/${sessionId}/execute`;
  });

  afterEach(async () => {
    expect((await api.read(`/api/v1/sessions/${sessionId}/executions`)).total).toBe(0);
  });

  it.each(malformedBodies)('is refused for %s', async (_name, body) => {
    expectInvalid(await api.request('POST', path, { body }));
  });

  it('is refused for invalid UTF-8', async () => {
    const body = withInvalidUtf8({ ...valid, code: 'echo ?' });
    expectInvalid(await api.request('POST', path, { body }), /UTF-8/i);
  });

  it.each([
    ['code', { code: undefined }],
    ['code', { code: '' }],
    ['code', { code: ['true'] }],
    ['code', { code: 'echo \ud83d' }],
    ['language', { language: undefined }],
    ['language', { language: 'cobol' }],
    ['timeout', { timeout: 0 }],
    ['timeout', { timeout: 3601 }],
    ['timeout', { timeout: '5' }],
    ['mode', { mode: 'notebook' }],
    ['max_retries', { max_retries: -1 }],
    ['max_retries', { max_retries: 4 }],
    ['stdin', { stdin: 'text' }],
  ])('names %s in %j', async (field, fields) => {
    expectInvalid(await api.post(path, { ...valid, ...fields }), field);
  });

  it.each([
    ['code', 'one byte over 100 KiB', { code: '#'.repeat(100 * KIB + 1) }],
    ['code', 'over 100 KiB in bytes, though not in characters', { code: '#' + 'é'.repeat(50 * KIB) }],
    ['event', 'one byte over 1 MiB', { event: 'x'.repeat(MIB - 1) }],
  ])('names %s that is %s', async (field, _name, fields) => {
    expectTooLarge(await api.post(path, { ...valid, ...fields }), field);
  });

  it('is refused for a `wait` that is neither true nor false', async () => {
    expectInvalid(await api.post(path, valid, { query: { wait: 'perhaps' } }), 'wait');
  });
});

describe('a bad query', () => {
  let sessionId: string;

  beforeAll(async () => {
    sessionId = await api.requestSession();
  });

  describe.each(['sessions', 'templates', 'sessions/ID/executions', 'sessions/ID/files'])('on %s', (list) => {
    it.each([
      ['limit', 'limit=0'],
      ['limit', 'limit=201'],
      ['limit', 'limit=ten'],
      ['limit', 'limit=1&limit=2'],
      ['offset', 'offset=-1'],
      ['status', 'status=asleep'],
    ])('names %s in %s', async (name, query) => {
      expectInvalid(await api.get(`/api/v1/${list.replace('ID', sessionId)}?${query}`), name);
    });
  });

  it('is refused for a path that is not valid percent-encoding', async () => {
    expectInvalid(await api.get(`/api/v1/sessions/${sessionId}/files/%E0%A4%A`));
  });
});

describe('a body that is unusual but good', () => {
  const text = JSON.stringify({ language: 'shell', code: 'printf "é 数"' });
  const utf16 = () => Buffer.from(`\ufeff${text}`, 'utf16le');
  let sessionId: string;

  beforeAll(async () => {
    sessionId = await api.createSession();
  });

  it.each([
    ['UTF-8 with a byte order mark', Buffer.from(`\ufeff${text}`), 'application/json'],
    ['UTF-16, little-endian', utf16(), 'application/json'],
    ['UTF-16, big-endian', utf16().swap16(), 'application/json'],
    ['labelled as a form, as curl does', Buffer.from(text), 'application/x-www-form-urlencoded'],
    ['labelled as plain text', Buffer.from(text), 'text/plain'],
  ])('is read when it is %s', async (_name, body, type) => {
    const reply = await api.request('POST', `/api/v1/sessions/${sessionId}/execute?wait=true`, {
      body,
      headers: { 'content-type': type },
    });
    expect(expectStatus(reply, 200).stdout).toBe('é 数');
  });
});
