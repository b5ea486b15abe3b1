import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually, startPaddock, startS3, type Paddock, type S3Server } from '@paddock/testing';
import {
  ApiClient,
  commandLineOf,
  expectRefusal,
  offKubernetes,
  onKubernetes,
  SANDBOX,
  SandboxClient,
} from '../support';

const scratch = mkdtempSync(join(tmpdir(), 'paddock-volumes-'));
const [allowed, forbidden] = [join(scratch, 'allowed'), join(scratch, 'allowed-not')];
let server: Paddock, api: ApiClient, objects: S3Server, store: Record<string, string>;

const volumes = (...list: object[]) => ({
  volumes: list.map((volume, index) => ({ name: `v${index}`, mountPath: `/v${index}`, ...volume })),
});
const create = (...list: object[]) => SandboxClient.create(api, volumes(...list));
const attempt = (...list: object[]) => api.post('/v1/sandboxes', { ...SANDBOX, ...volumes(...list) });
const claim = (fields = {}) => ({
  pvc: {
    claimName: `claim-${Math.random().toString(36).slice(2)}`,
    deleteOnSandboxTermination: true,
    ...fields,
  },
});
const commandLines = () => readdirSync('/proc').map(Number).filter(Boolean).map(commandLineOf).join('\n');

beforeAll(async () => {
  for (const folder of [allowed, forbidden]) mkdirSync(folder);
  writeFileSync(join(forbidden, 'secret'), 'host secret');
  objects = await startS3();
  store = await objects.createBucket();
  server = await startPaddock({
    env: {
      PADDOCK_WARM_POOLS: 'none',
      PADDOCK_HOST_VOLUMES: allowed,
      PADDOCK_BUCKET_ENDPOINTS: store.PADDOCK_S3_ENDPOINT,
      PADDOCK_BUCKET_OPTIONS: 'max_stat_cache_size=*',
    },
  });
  api = new ApiClient(server);
}, 120_000);

afterEach(async () => {
  await api.cleanUp();
  await eventually(() =>
    expect(readFileSync('/proc/self/mountinfo', 'utf8')).not.toContain(
      `${server.dataDirectory}/node/runtime/shared/pins`,
    ),
  );
});

afterAll(async () => {
  await server.stop();
  await objects.stop();
  rmSync(scratch, { recursive: true });
}, 120_000);

offKubernetes.describe('a host volume', () => {
  it('is shared both ways, whole or in part, and is still there after its sandbox', async () => {
    const path = join(allowed, 'a b,c:数据');
    mkdirSync(path);
    writeFileSync(join(path, 'in'), 'from host', { mode: 0o600 });
    const sandbox = await create(
      { host: { path } },
      { host: { path }, readOnly: true },
      { host: { path: join(allowed, 'made') }, subPath: 'x/y' },
      { host: { path }, subPath: 'in' },
    );
    expect(
      await sandbox.output(
        'cat /v3; echo out > /v0/out; echo deep > /v2/out; cat /v1/out; touch /v1/no 2>/dev/null || echo read-only',
      ),
    ).toBe('from hostout\nread-only');
    await sandbox.delete();
    expect(
      [join(path, 'out'), join(allowed, 'made/x/y/out')].map((file) => readFileSync(file, 'utf8')),
    ).toEqual(['out\n', 'deep\n']);
  });

  it('is refused outside the allow-list, also by way of a link, and nothing is made there', async () => {
    symlinkSync(forbidden, join(allowed, 'link'));
    for (const path of [forbidden, join(allowed, 'link'), join(allowed, 'link/new'), join(scratch, 'new')])
      expectRefusal(await attempt({ host: { path } }), 400, 'VOLUME::HOST_PATH_NOT_ALLOWED');
    expectRefusal(
      await attempt({ host: { path: allowed }, subPath: 'link/new' }),
      400,
      'SANDBOX::START_FAILED',
      'subPath',
    );
    expect([readdirSync(forbidden), readdirSync(scratch).length]).toEqual([['secret'], 2]);
  });
});

describe('a named volume', () => {
  it('is shared, outlives its sandboxes, and is deleted only if its maker said so and nobody uses it', async () => {
    const doomed = claim();
    const maker = await create(doomed);
    await maker.output('mkdir /v0/part; echo shared > /v0/part/file');
    const user = await create({ ...doomed, subPath: 'part', readOnly: true });
    await maker.delete();
    expect(await user.output('cat /v0/file; touch /v0/no 2>/dev/null || echo read-only')).toBe(
      'shared\nread-only',
    );
    await user.delete();
    if (!onKubernetes)
      expectRefusal(
        await attempt({ pvc: { ...doomed.pvc, createIfNotExists: false } }),
        400,
        'VOLUME::PVC_NOT_FOUND',
      );

    const lasting = claim({ deleteOnSandboxTermination: false });
    for (const [deleteOnSandboxTermination, lines] of [
      [false, '1'],
      [true, '2'],
      [true, '3'],
    ]) {
      const sandbox = await create({ pvc: { ...lasting.pvc, deleteOnSandboxTermination } });
      expect(await sandbox.output('echo >> /v0/lines; wc -l < /v0/lines')).toBe(lines);
      await sandbox.delete();
    }
  });

  it('gives no way out by a subPath that another sandbox keeps swapping for a link', async () => {
    const shared = claim();
    const swapper = await create(shared);
    const swap = `import ctypes, os, time\nos.mkdir("part"); os.symlink(${JSON.stringify(forbidden)}, "link")\nend = time.time() + 120\nwhile time.time() < end: ctypes.CDLL(None).renameat2(-100, b"part", -100, b"link", 2); time.sleep(0.001)`;
    await swapper.run(undefined, { argv: ['python3', '-c', swap], cwd: '/v0', background: true });
    await eventually(() => swapper.output('test -e /v0/link -o -L /v0/link'));
    const outcomes = new Set<string>();
    for (let round = 0; round < 6 || (outcomes.size < 2 && round < 30); round += 1) {
      const { status, body } = await attempt({ ...shared, subPath: 'part' });
      outcomes.add(
        status === 202 ? `mounted ${await new SandboxClient(api, body.id).output('ls /v0')}` : body.code,
      );
    }
    expect([...outcomes].sort()).toEqual(['SANDBOX::START_FAILED', 'mounted ']);
  });
});

offKubernetes.describe('a bucket', () => {
  const bucket = (fields = {}) => ({
    ossfs: {
      bucket: store.PADDOCK_S3_BUCKET,
      endpoint: store.PADDOCK_S3_ENDPOINT,
      accessKeyId: store.AWS_ACCESS_KEY_ID,
      accessKeySecret: store.AWS_SECRET_ACCESS_KEY,
      ...fields,
    },
  });

  it('is mounted by prefix, shows its credentials nowhere, and leaves no process behind', async () => {
    const writer = await create({ ...bucket({ options: ['max_stat_cache_size=100'] }), subPath: 'team/a' });
    await writer.output('echo stored > /v0/数据.txt');
    expect(commandLines()).toContain(store.PADDOCK_S3_BUCKET);
    const shown = [
      commandLines(),
      server.logs(),
      JSON.stringify(await writer.describe()),
      (await api.get(`${writer.path}/diagnostics/summary`)).text,
      await writer.output('cat /proc/mounts'),
    ];
    expect(shown.join()).not.toContain(store.AWS_SECRET_ACCESS_KEY);
    await writer.delete();
    const reader = await create({ ...bucket(), readOnly: true });
    expect(await reader.output('cat /v0/team/a/数据.txt; touch /v0/no 2>/dev/null || echo read-only')).toBe(
      'stored\nread-only',
    );
    await reader.delete();
    await eventually(() => expect(commandLines()).not.toContain(store.PADDOCK_S3_BUCKET));
  });

  it('is refused with wrong credentials, or an option that the operator has not allowed', async () => {
    expectRefusal(
      await attempt(bucket({ accessKeySecret: 'wrong' })),
      400,
      'SANDBOX::START_FAILED',
      'could not mount',
    );
    for (const option of [
      'passwd_file=/etc/shadow',
      'max_stat_cache_size=1,use_cache=/etc',
      'max_stat_cache_size=*',
    ])
      expectRefusal(await attempt(bucket({ options: [option] })), 400, 'VOLUME::INVALID_OSSFS_OPTION');
  });
});
