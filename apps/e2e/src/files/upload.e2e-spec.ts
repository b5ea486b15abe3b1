import { randomBytes } from 'node:crypto';
import { eventually } from '@paddock/testing';
import {
  encodeForm,
  expectError,
  expectInvalid,
  expectStatus,
  expectTooLarge,
  fileForm,
  openRequest,
  sha256,
  sharedServer,
  storedObjects,
  useSharedServer,
  type FormPart,
} from '../support';

const MIB = 1024 * 1024;

const api = useSharedServer();
let sessionId: string;

const route = () => `/api/v1/sessions/${sessionId}/files/upload`;
const sendForm = (parts: FormPart[], query = {}) =>
  api.request('POST', route(), { ...encodeForm(parts), query });
const hashInside = async (path: string) =>
  (await api.stdoutOf(sessionId, `sha256sum < '${path}'`)).slice(0, 64);

describe('an upload', () => {
  const file = { name: 'file', filename: 'own-name.txt', content: 'text' };

  beforeAll(async () => {
    sessionId = await api.createSession();
  });

  it('answers with its path and size, and code can read it', async () => {
    expect(await api.upload(sessionId, 'data/input.csv', 'a,b\n1,2\n')).toEqual({
      path: 'data/input.csv',
      size: 8,
    });
    const result = await api.python(
      sessionId,
      'def handler(event): return open("/workspace/data/input.csv").read()',
    );
    expect(result.return_value).toBe('a,b\n1,2\n');
  });

  it.each([
    ['a field before the file', 'before.txt', [{ name: 'path', content: 'before.txt' }, file], {}],
    ['a field after the file', 'after.txt', [file, { name: 'path', content: 'after.txt' }], {}],
    ['the query', 'in/query.txt', [file], { path: 'in/query.txt' }],
    ['a path under /workspace/', 'absolute.txt', [file], { path: '/workspace/absolute.txt' }],
    ["the file's name", 'own-name.txt', [file], {}],
    ['a name that is not ASCII', '名 é.txt', [{ ...file, filename: '名 é.txt' }], {}],
  ])('takes its path from %s', async (_source, path, parts, query) => {
    expect(expectStatus(await sendForm(parts, query), 200)).toEqual({ path, size: 4 });
    expect(await api.stdoutOf(sessionId, `cat '${path}'`)).toBe('text');
  });

  it("is understood as fetch's FormData sends it", async () => {
    const body = new FormData();
    body.append('file', new Blob(['from fetch']), 'fetched.txt');
    const reply = await fetch(api.url + route(), { method: 'POST', body });
    expect(await reply.json()).toEqual({ path: 'fetched.txt', size: 10 });
  });

  it.each([0, 1, 300_000])('keeps %i arbitrary bytes, in place of the last ones', async (size) => {
    const content = randomBytes(size);
    await api.upload(sessionId, 'bytes.bin', content);
    expect(await hashInside('bytes.bin')).toBe(sha256(content));
    expect(sha256(await api.download(sessionId, 'bytes.bin'))).toBe(sha256(content));
  });

  it('belongs to the user, with the folders made for it', async () => {
    await api.upload(sessionId, 'a/b/c.txt', 'text');
    expect(await api.stdoutOf(sessionId, 'stat -c %u a a/b a/b/c.txt; rm -r a')).toBe('1000\n1000\n1000\n');
    expectError(await api.tryDownload(sessionId, 'a/b/c.txt'), 404, 'Sandbox.FileNotFound');
  });

  it('leaves code and downloads with the same bytes when several race for one path', async () => {
    const contents = [1, 2, 3, 4].map(() => randomBytes(200_000));
    await Promise.all(contents.map((content) => api.upload(sessionId, 'raced.bin', content)));

    const stored = sha256(await api.download(sessionId, 'raced.bin'));
    expect(contents.map(sha256)).toContain(stored);
    expect(await hashInside('raced.bin')).toBe(stored);
  });

  it('may be 100 MiB', async () => {
    const content = Buffer.alloc(100 * MIB, randomBytes(4099));
    expect(await api.upload(sessionId, 'largest.bin', content)).toEqual({
      path: 'largest.bin',
      size: 100 * MIB,
    });
    expect(await hashInside('largest.bin')).toBe(sha256(content));
    expect(sha256(await api.download(sessionId, 'largest.bin'))).toBe(sha256(content));
    await api.stdoutOf(sessionId, 'rm largest.bin');
  });
});

describe('an upload that fails changes nothing', () => {
  let objects: string[];

  beforeAll(async () => {
    sessionId = await api.createSession();
    await api.upload(sessionId, 'folder/kept.txt', 'kept');
    objects = storedObjects(sharedServer.dataDirectory, sessionId);
  });

  afterEach(async () => {
    await eventually(async () =>
      expect(storedObjects(sharedServer.dataDirectory, sessionId)).toEqual(objects),
    );
    expect(await api.stdoutOf(sessionId, 'find . -mindepth 1; cat folder/kept.txt')).toBe(
      './folder\n./folder/kept.txt\nkept',
    );
    expect(await api.paths(sessionId)).toEqual(['folder/kept.txt']);
    expect(String(await api.download(sessionId, 'folder/kept.txt'))).toBe('kept');
  });

  it('when it is one byte over 100 MiB', async () => {
    const reply = await api.tryUpload(sessionId, 'folder/kept.txt', Buffer.alloc(100 * MIB + 1));
    expectTooLarge(reply, /100 ?Mi?B/);
  });

  it.each(['new/cut.bin', 'folder/kept.txt'])(
    'when the caller hangs up half way through %s',
    async (path) => {
      // Half of this is more than the sockets on the way can buffer, so the server has begun to store it.
      const { body, headers } = fileForm(path, Buffer.alloc(40 * MIB));
      const outgoing = openRequest(api.url, 'POST', route(), { headers });
      const closed = new Promise((resolve) => outgoing.on('error', resolve));
      await new Promise((resolve) => outgoing.write(body.subarray(0, body.length / 2), resolve));
      outgoing.destroy();
      expect(await closed).toMatchObject({ code: 'ECONNRESET' });
    },
  );

  it('when the form stops before its closing boundary', async () => {
    const form = fileForm('cut.bin', Buffer.alloc(100_000));
    const body = form.body.subarray(0, 50_000);
    const headers = { ...form.headers, 'content-length': String(body.length) };
    expectInvalid(await api.request('POST', route(), { body, headers }));
  });

  it.each([undefined, 'a.txt'])('when a part has an empty name, and the file name %s', async (filename) => {
    expectInvalid(await sendForm([{ name: '', filename, content: 'text' }]), /unknown/);
  });

  it('when the body is no form', async () => {
    expectInvalid(await api.post(route(), { path: 'new.txt', file: 'text' }), /multipart/);
  });

  it('when the form has no file', async () => {
    expectInvalid(await sendForm([{ name: 'path', content: 'new.txt' }]), 'file');
  });

  it.each([
    ['leaves the workspace', '../outside.txt'],
    ['is absolute', '/tmp/outside.txt'],
    ['is the workspace itself', '/workspace'],
    ['holds a NUL', 'a\0b'],
    ['has a name of 256 bytes', 'x'.repeat(256)],
  ])('when a path that follows the file %s', async (_fault, path) => {
    const parts = [
      { name: 'file', filename: 'new.txt', content: 'text' },
      { name: 'path', content: path },
    ];
    expectInvalid(await sendForm(parts), 'path');
  });

  it.each(['folder', 'folder/kept.txt/inner.txt'])('when %s would be both file and folder', async (path) => {
    expectError(await api.tryUpload(sessionId, path, 'text'), 409, 'Sandbox.StateConflict', 'folder');
  });
});
