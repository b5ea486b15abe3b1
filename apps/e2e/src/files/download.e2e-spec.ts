import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';
import { expectError, expectStatus, sha256, useSharedServer, type Reply } from '../support';

const MIB = 1024 * 1024;

const api = useSharedServer();
let sessionId: string;

const list = (query = {}) => api.read(`/api/v1/sessions/${sessionId}/files`, query);

async function filesIn(archive: Buffer): Promise<Record<string, string>> {
  const entries = extract();
  entries.end(gunzipSync(archive));
  const files: Record<string, string> = {};
  for await (const entry of entries) {
    const content = await buffer(entry);
    if (entry.header.type === 'file') files[entry.header.name] = String(content);
  }
  return files;
}

beforeAll(async () => {
  sessionId = await api.createSession();
  await api.upload(sessionId, 'digits.txt', '0123456789');
  await api.upload(sessionId, 'report/table.csv', 'a,b');
  await api.upload(sessionId, 'report/deep/数据.txt', 'deep');
  await api.upload(sessionId, 'report-old/other.txt', 'other');
});

describe('the list of files', () => {
  it('describes each file under a folder, at any depth, newest first', async () => {
    expect(await list({ path: 'report' })).toMatchObject({
      total: 2,
      files: [
        { path: 'report/deep/数据.txt', size: 4, mime_type: 'text/plain' },
        { path: 'report/table.csv', size: 3, mime_type: 'text/csv' },
      ],
    });
  });

  it.each([
    ['/workspace/report/deep/', ['report/deep/数据.txt']],
    ['digits.txt', ['digits.txt']],
  ])('can be narrowed to %s', async (path, paths) => {
    expect(await api.paths(sessionId, path)).toEqual(paths);
  });

  it('takes a path literally, with its case and any wildcards', async () => {
    for (const folder of ['a_%', 'abc', 'ABC']) await api.upload(sessionId, `${folder}/file`, folder);
    expect(await api.paths(sessionId, 'a_%')).toEqual(['a_%/file']);
    expect(await api.paths(sessionId, 'abc')).toEqual(['abc/file']);
    expect(String(await api.download(sessionId, 'abc/file'))).toBe('abc');
  });

  it('pages', async () => {
    const { files, total } = await list();
    expect(files).toHaveLength(total);
    expect(await list({ limit: 2, offset: 1 })).toEqual({ files: files.slice(1, 3), total });
  });
});

describe('a download', () => {
  it('has the bytes, their type and length, and a name', async () => {
    const reply = await api.tryDownload(sessionId, 'report/table.csv');
    expect([reply.status, reply.text]).toEqual([200, 'a,b']);
    expect(reply.headers).toMatchObject({
      'content-type': expect.stringMatching(/^text\/csv/),
      'content-length': '3',
      'content-disposition': expect.stringMatching(/filename="?table\.csv/),
      'accept-ranges': 'bytes',
    });
  });

  it('of a web page is never shown as one', async () => {
    await api.upload(sessionId, 'page.html', '<p>Written by untrusted code</p>');
    expect((await api.tryDownload(sessionId, 'page.html')).headers).toMatchObject({
      'content-disposition': expect.stringMatching(/^attachment/),
      'x-content-type-options': 'nosniff',
    });
  });

  it.each(['report%2Ftable.csv', '%2Fworkspace%2Freport%2Ftable.csv', '/workspace/report/table.csv'])(
    'understands the path %s',
    async (path) => {
      expect((await api.get(`/api/v1/sessions/${sessionId}/files/${path}`)).text).toBe('a,b');
    },
  );

  it.each(['数据 é.txt', '100% a+b #1?.txt', '%41.txt', 'quote"d;.txt', '.hidden', 'upload', '🐎'])(
    'keeps the name %s, as do the upload, the list and code',
    async (name) => {
      const content = randomBytes(64);
      expect((await api.upload(sessionId, name, content)).path).toBe(name);
      expect(await api.paths(sessionId, name)).toEqual([name]);
      expect(await api.download(sessionId, name)).toEqual(content);
      expect(await api.stdoutOf(sessionId, `wc -c < '${name}'`)).toBe('64\n');
    },
  );

  it('encodes a name that is not ASCII', async () => {
    await api.upload(sessionId, '数据 é.txt', 'text');
    const { headers } = await api.tryDownload(sessionId, '数据 é.txt');
    expect(headers['content-disposition']).toContain("filename*=UTF-8''%E6%95%B0%E6%8D%AE%20%C3%A9.txt");
  });

  it('of a missing file names it, and says where it was looked for', async () => {
    const reply = await api.tryDownload(sessionId, 'output/absent.csv');
    expectError(reply, 404, 'Sandbox.FileNotFound', 'output/absent.csv');
    expect(reply.body.description).toMatch(/file.*not found/i);
    expect(reply.body.error_detail).toMatch(/workspace/);
  });

  it('of a folder is a .tar.gz of that folder alone', async () => {
    const reply = await api.tryDownload(sessionId, 'report');
    expectStatus(reply, 200);
    expect(reply.headers['content-disposition']).toContain('report.tar.gz');
    expect(await filesIn(reply.bytes)).toEqual({ 'report/table.csv': 'a,b', 'report/deep/数据.txt': 'deep' });
  });
});

describe('a Range', () => {
  const ranged = (range: string) => api.tryDownload(sessionId, 'digits.txt', { headers: { range } });

  it.each([
    ['bytes=2-4', '234', 'bytes 2-4/10'],
    ['bytes=7-', '789', 'bytes 7-9/10'],
    ['bytes=-2', '89', 'bytes 8-9/10'],
    ['bytes=8-99', '89', 'bytes 8-9/10'],
  ])('of %s gives %s', async (range, text, contentRange) => {
    const reply = await ranged(range);
    expect([reply.status, reply.text, reply.headers['content-range']]).toEqual([206, text, contentRange]);
  });

  it('beyond the end is refused with the size', async () => {
    const reply = await ranged('bytes=10-');
    expectError(reply, 416, 'Sandbox.InvalidParameter');
    expect(reply.headers['content-range']).toBe('bytes */10');
  });

  it('that makes no sense is ignored', async () => {
    const reply = await ranged('nonsense');
    expect([reply.status, reply.text]).toEqual([200, '0123456789']);
  });
});

describe('a large download', () => {
  const content = randomBytes(10 * MIB + 1);
  let redirect: Reply;

  beforeAll(async () => {
    await api.upload(sessionId, 'large/大 file.bin', content);
    redirect = await api.tryDownload(sessionId, 'large/大 file.bin');
  });

  it('is served directly up to 10 MiB', async () => {
    await api.upload(sessionId, 'large/direct.bin', content.subarray(1));
    const reply = await api.tryDownload(sessionId, 'large/direct.bin');
    expect([reply.status, sha256(reply.bytes)]).toEqual([200, sha256(content.subarray(1))]);
  });

  it('leads to a signed URL above that, which keeps the name', async () => {
    expectStatus(redirect, 307);
    const reply = await api.follow(redirect);
    expect([reply.status, sha256(reply.bytes)]).toEqual([200, sha256(content)]);
    expect(reply.headers['content-disposition']).toContain('%E5%A4%A7%20file.bin');
  });

  it('takes a Range at the signed URL', async () => {
    const reply = await api.follow(redirect, { headers: { range: 'bytes=5-14' } });
    expect([reply.status, reply.bytes]).toEqual([206, content.subarray(5, 15)]);
  });

  it('is refused if the signed URL is altered', async () => {
    const url = new URL(redirect.headers.location!, api.url);
    url.pathname = url.pathname.replace(/.(?=.{4}$)/, (character) => (character === 'a' ? 'b' : 'a'));
    const reply = await api.follow({ ...redirect, headers: { location: url.href } });
    // Paddock refuses with 401, and S3 with 403.
    expect([401, 403]).toContain(reply.status);
  });
});

describe('after the session has ended', () => {
  it('files, folders and the list are still there', async () => {
    const before = await list();
    await api.deleteSession(sessionId);

    expect(await list()).toEqual(before);
    expect(String(await api.download(sessionId, 'digits.txt'))).toBe('0123456789');
    expect(Object.values(await filesIn(await api.download(sessionId, 'report-old')))).toEqual(['other']);
  });
});
