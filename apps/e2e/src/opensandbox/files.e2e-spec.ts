import { randomBytes } from 'node:crypto';
import { eventually } from '@paddock/testing';
import {
  encodeForm,
  expectRefusal,
  expectStatus,
  openRequest,
  SandboxClient,
  sha256,
  useSandbox,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const sandbox = useSandbox(api);

const form = (...files: [metadata: object, content: string | Buffer][]) =>
  encodeForm(
    files.flatMap(([metadata, content]) => [
      { name: 'metadata', filename: 'metadata', content: JSON.stringify(metadata) },
      { name: 'file', filename: 'x', content },
    ]),
  );
const upload = async (...files: Parameters<typeof form>) =>
  expectStatus(await sandbox().execd('POST', '/files/upload', form(...files)), 200);
const get = (route: string, query: Record<string, string | number>, headers = {}) =>
  sandbox().execd('GET', route, { query, headers });
const post = (route: string, json: unknown) => sandbox().execd('POST', route, { json });
const paths = async (route: string, query: Record<string, string | number>) =>
  expectStatus(await get(route, query), 200).map(({ path }) => path);

it.each(['数据 é.txt', 'A$B.class', 'a b&c#d?"e%20'])('%s keeps its name and bytes', async (name) => {
  const [path, bytes] = [`/names/${name}`, randomBytes(1000)];
  await upload([{ path }, bytes]);
  expect(await paths('/directories/list', { path: '/names' })).toContain(path);
  const reply = await get('/files/download', { path });
  expect(reply.bytes).toEqual(bytes);
  if (name.startsWith('数'))
    expect(reply.headers['content-disposition']).toContain(`filename*=UTF-8''${encodeURIComponent(name)}`);
});

it('a large file passes both ways unchanged', async () => {
  const bytes = randomBytes(40_000_000);
  await upload([{ path: '~/large' }, bytes], [{ path: 'empty' }, '']);
  expect(sha256((await get('/files/download', { path: '/root/large' })).bytes)).toBe(sha256(bytes));
  expect((await get('/files/download', { path: '/workspace/empty' })).text).toBe('');
});

it('a file that shrinks during its download is cut off, and the sandbox lives on', async () => {
  await sandbox().output('truncate -s 2G /shrinking');
  const { url, headers } = await sandbox().endpoint(44772);
  const reply = await fetch(`${url}/files/download?path=/shrinking`, { headers });
  await sandbox().output(': > /shrinking');
  await expect(reply.arrayBuffer()).rejects.toThrow();
  expect(await sandbox().output('echo alive')).toBe('alive');
});

it('a replacement that would make a huge file is refused', async () => {
  await upload([{ path: '/commas' }, ','.repeat(100_000)]);
  expect((await post('/files/replace', { '/commas': { old: ',', new: 'x'.repeat(1000) } })).text).toContain(
    'over 64 MiB',
  );
});

it("an execution's files are saved while a background process writes and deletes others", async () => {
  const churn =
    'import os\nfor n in range(400_000): open("log", "a").write("x"); open(f"t{n % 9}", "w"); os.path.exists(t := f"t{(n + 4) % 9}") and os.remove(t)';
  const busy = await SandboxClient.create(api, {
    entrypoint: ['sh', '-c', 'cd /workspace; python3 -c "$0"; sleep 600', churn],
  });
  for (const name of ['a', 'b', 'c']) {
    const { artifacts, stderr } = await api.run(
      busy.id,
      `until [ -e log ]; do sleep 0.01; done; echo > ${name}`,
    );
    expect(stderr).not.toContain('The workspace was not saved');
    expect(artifacts.map(({ path }) => path)).toEqual(expect.arrayContaining([name]));
  }
  await busy.delete();
});

it('the user that a file was uploaded for can remove the folders that were made for it', async () => {
  await upload([{ path: '/tmp/a/b/c.txt', owner: 'sandbox', group: 'sandbox', mode: 640 }, 'x']);
  expect((await get('/files/info', { path: '/tmp/a/b/c.txt' })).body).toMatchObject({
    '/tmp/a/b/c.txt': { type: 'file', size: 1, owner: 'sandbox', group: 'sandbox', mode: 640 },
  });
  expect(await sandbox().output('rm -r /tmp/a && echo removed', { uid: 1000 })).toBe('removed');
});

it('an upload that is cut off leaves the old file, and no piece of the new', async () => {
  await upload([{ path: '/cut/file' }, 'old']);
  const { url, headers } = await sandbox().endpoint(44772);
  const { body, headers: formHeaders } = form([{ path: '/cut/file' }, Buffer.alloc(1_000_000)]);
  const request = openRequest(url.origin, 'POST', `${url.pathname}/files/upload`, {
    headers: { ...headers, ...formHeaders },
  }).on('error', () => undefined);
  request.write(body.subarray(0, 500_000));
  await eventually(async () => expect(await paths('/directories/list', { path: '/cut' })).toHaveLength(2));
  request.destroy();
  await eventually(async () => expect(await sandbox().output('ls -A /cut; cat /cut/file')).toBe('file\nold'));
});

it.each([
  ['INVALID_FILE', { json: {} }],
  ['INVALID_FILE', { ...form([{ path: '/x' }, 'x']), body: form([{ path: '/x' }, 'x']).body.fill('-', 240) }],
  ['INVALID_FILE_METADATA', form([{ mode: 644 }, 'x'])],
  ['INVALID_FILE_METADATA', encodeForm([{ name: 'file', filename: 'x', content: 'x' }])],
  ['INVALID_FILE_CONTENT', encodeForm([{ name: 'metadata', content: '{"path": "/x"}' }])],
  ['INVALID_REQUEST_BODY', form([{ path: '/x', mode: 789 }, 'x'])],
  ['INVALID_REQUEST_BODY', form([{ path: '/x', owner: 'stranger' }, 'x'])],
  ['INVALID_REQUEST_BODY', form([{ path: '/tmp' }, 'x'])],
])('a bad upload is refused with %s', async (code, options) =>
  expectRefusal(await sandbox().execd('POST', '/files/upload', options), 400, code),
);

it('a part of a file is read by bytes or by lines, whatever its encoding', async () => {
  const text = 'one\r\ntwö\r\n\r\nfour\r\n';
  await upload(
    [{ path: '/plain' }, text],
    [{ path: '/wide' }, Buffer.from(`\ufeff${text}`, 'utf16le')],
    [{ path: '/marked' }, `\ufeff${text}`],
  );
  for (const path of ['/plain', '/wide', '/marked']) {
    expect((await get('/files/download', { path, limit: 2 })).text).toBe('one\ntwö');
    expect((await get('/files/download', { path, offset: 2 })).text).toBe('twö\n\nfour');
    expect((await get('/files/download', { path, offset: 9 })).text).toBe('');
  }
  const range = await get('/files/download', { path: '/plain' }, { range: 'bytes=1-2' });
  expect([range.status, range.text, range.headers['content-range']]).toEqual([206, 'ne', 'bytes 1-2/19']);
  expectRefusal(
    await get('/files/download', { path: '/plain' }, { range: 'bytes=99-' }),
    416,
    'INVALID_RANGE',
  );
  expect((await get('/files/download', { path: '/proc/self/status' })).text).toContain('Name:');
  await sandbox().output('mkfifo /fifo');
  expectRefusal(await get('/files/download', { path: '/fifo' }), 400, 'INVALID_REQUEST_BODY', 'ordinary');
  expectRefusal(await get('/files/download', { path: '/absent' }), 404, 'FILE_NOT_FOUND', '/absent');
});

it('files and folders are made, listed, found, changed, moved and deleted', async () => {
  expectStatus(
    await post('/directories', { '/t/b/deep': { mode: 700 }, '/t/a': { mode: null, owner: null } }),
    200,
  );
  await upload([{ path: '/t/b/x.py', mode: 600 }, 'a-a'], [{ path: '/t/.hidden.py' }, '']);
  await sandbox().output('ln -s /t /t/link');
  expect(await paths('/directories/list', { path: '/t', depth: 2 })).toEqual([
    '/t/.hidden.py',
    '/t/a',
    '/t/b',
    '/t/b/deep',
    '/t/b/x.py',
    '/t/link',
  ]);
  expect(await paths('/files/search', { path: '/t', pattern: '*.{py,js}' })).toEqual([
    '/t/.hidden.py',
    '/t/b/x.py',
  ]);
  expect((await post('/files/replace?verbose=true', { '/t/b/x.py': { old: 'a', new: '$&' } })).body).toEqual({
    '/t/b/x.py': { replacedCount: 2 },
  });
  expectStatus(
    await post('/files/mv', [
      { src: '/t/b/x.py', dest: '/t/c/y.py' },
      { src: '/opt', dest: '/moved' },
    ]),
    200,
  );
  expectStatus(await post('/files/permissions', { '/t/a': { mode: 711, owner: 'nobody' } }), 200);
  expect(await sandbox().output('stat -c "%a %U" /t/a /t/b/deep /t/c/y.py; ls /moved; cat /t/c/y.py')).toBe(
    '711 nobody\n700 root\n600 root\ncode-interpreter\n$&-$&',
  );
  expectRefusal(await post('/files/mv', [{ src: '/t/a', dest: '/t/b' }]), 409, 'FILE_CONFLICT');
  expectRefusal(await sandbox().execd('DELETE', '/files?path=/t/a'), 400, 'INVALID_REQUEST_BODY');
  expectRefusal(
    await sandbox().execd('DELETE', '/directories?path=/t/b&path=$UNSET/'),
    400,
    'INVALID_REQUEST_BODY',
    'UNSET',
  );
  expectStatus(await sandbox().execd('DELETE', '/files?path=/t/.hidden.py&path=/t/absent'), 200);
  expectStatus(await sandbox().execd('DELETE', '/directories?path=/t/link&path=/t/c'), 200);
  expect(await paths('/directories/list', { path: '/t' })).toEqual(['/t/a', '/t/b']);
});
