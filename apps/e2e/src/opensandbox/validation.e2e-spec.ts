import {
  expectRefusal,
  onKubernetes,
  SANDBOX,
  SandboxClient,
  UNKNOWN_SESSION,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const INVALID = 'SANDBOX::INVALID_PARAMETER';
const LABEL = 'SANDBOX::INVALID_METADATA_LABEL';
const UNSUPPORTED = 'SANDBOX::API_NOT_SUPPORTED';
const volume = (fields: object) => ({
  volumes: [{ name: 'v', mountPath: '/v', pvc: { claimName: 'claim' }, ...fields }],
});
const bucket = {
  bucket: 'data',
  endpoint: 'http://127.0.0.1:1',
  accessKeyId: 'id',
  accessKeySecret: 'secret',
};

it.each<[object, string, string]>([
  [{ image: undefined }, INVALID, 'image'],
  [{ image: { uri: ' ' } }, INVALID, 'image.uri'],
  [{ image: { uri: '--help' } }, INVALID, 'image.uri'],
  [{ entrypoint: [] }, INVALID, 'entrypoint'],
  [{ entrypoint: ['a\0b'] }, INVALID, 'entrypoint'],
  [{ resourceLimits: undefined }, INVALID, 'resourceLimits'],
  [{ resourceLimits: { memory: 'lots' } }, INVALID, 'memory'],
  [{ resourceLimits: { memory: 512 } }, INVALID, 'memory'],
  [{ resourceLimits: { cpu: '0' } }, INVALID, 'cpu'],
  [{ resourceLimits: { memroy: '1Gi' } }, INVALID, 'memroy'],
  [{ resourceLimits: { gpu: '1' } }, INVALID, 'GPU'],
  ...[0, -1, 59, 86_401, 1.5, '600'].map((timeout): [object, string, string] => [
    { timeout },
    INVALID,
    'timeout',
  ]),
  [{ env: { 'A=B': 'c' } }, INVALID, 'env'],
  [{ env: { A: 1 } }, INVALID, 'env.A'],
  [{ metadata: { 'a b': 'c' } }, LABEL, 'a b'],
  [{ metadata: { a: 'b/c' } }, LABEL, 'value'],
  [{ metadata: { 'Upper.Case/a': 'b' } }, LABEL, 'key'],
  [{ platform: { os: 'linux', arch: 'mips' } }, INVALID, 'platform'],
  [{ platform: { os: 'windows', arch: 'amd64' } }, INVALID, 'windows/amd64'],
  [{ extensions: { 'access.renew.extend.seconds': '299' } }, INVALID, '300'],
  [{ snapshotId: 'x' }, INVALID, 'snapshotId'],
  [{ extensions: { 'paddock.idle.pause.seconds': '0' } }, INVALID, 'paddock.idle.pause.seconds'],
  [{ extensions: { 'paddock.network': 'some' } }, INVALID, 'paddock.network'],
  [{ templateId: 'x' }, UNSUPPORTED, 'templateId'],
  [{ networkPolicy: { defaultAction: 'deny' } }, INVALID, 'PADDOCK_NETWORK is none'],
  [{ networkPolicy: { egress: [{ action: 'allow', target: 'a.test; drop' }] } }, INVALID, 'target'],
  [{ lifecycle: { preStart: { command: ['true'] } } }, UNSUPPORTED, 'lifecycle'],
  [volume({ name: 'Upper' }), INVALID, 'name'],
  [volume({ pvc: undefined }), 'VOLUME::INVALID_BACKEND', 'exactly one'],
  [volume({ host: { path: '/a' } }), 'VOLUME::INVALID_BACKEND', 'exactly one'],
  [volume({ mountPath: 'relative' }), INVALID, 'mountPath'],
  ...['/', '/proc/x', '/a/../.paddock/kit'].map((mountPath): [object, string, string] => [
    volume({ mountPath }),
    'VOLUME::INVALID_MOUNT_PATH',
    'mounted',
  ]),
  ...['/a', 'a/../..'].map((subPath): [object, string, string] => [
    volume({ subPath }),
    'VOLUME::INVALID_SUB_PATH',
    'subPath',
  ]),
  ...['a', '/a/', '/a//b', '/a/..'].map((path): [object, string, string] => [
    volume({ pvc: undefined, host: { path } }),
    'VOLUME::INVALID_HOST_PATH',
    'host path',
  ]),
  [
    volume({ pvc: undefined, host: { path: '/tmp' } }),
    onKubernetes ? 'VOLUME::UNSUPPORTED_BACKEND' : 'VOLUME::HOST_PATH_NOT_ALLOWED',
    onKubernetes ? 'only a pvc' : 'PADDOCK_HOST_VOLUMES',
  ],
  [volume({ pvc: { claimName: 'absent', createIfNotExists: false } }), 'VOLUME::PVC_NOT_FOUND', 'absent'],
  [volume({ pvc: undefined, ossfs: bucket }), 'VOLUME::INVALID_OSSFS_ENDPOINT', 'PADDOCK_BUCKET_ENDPOINTS'],
  [volume({ pvc: undefined, ossfs: { ...bucket, accessKeySecret: undefined } }), INVALID, 'accessKeySecret'],
  [
    { volumes: [...volume({}).volumes, ...volume({ mountPath: '/w' }).volumes] },
    'VOLUME::DUPLICATE_NAME',
    'name',
  ],
  [{ extensions: { poolRef: 'any' }, ...volume({}) }, INVALID, 'pool'],
])('a create with %j is refused', async (fields, code, names) => {
  expectRefusal(await api.post('/v1/sandboxes', { ...SANDBOX, ...fields }), 400, code, names);
});

it.each(['', '{', '[]', 'null'])('the body %j is refused', async (body) => {
  expectRefusal(await api.request('POST', '/v1/sandboxes', { body }), 400, INVALID, /body/i);
});

it.each([undefined, null])(
  'with a timeout of %s a sandbox never expires, and cannot be renewed',
  async (timeout) => {
    const sandbox = await SandboxClient.create(api, { timeout });
    expect(await sandbox.describe()).not.toHaveProperty('expiresAt');
    const reply = await api.post(`${sandbox.path}/renew-expiration`, {
      expiresAt: new Date(Date.now() + 60_000),
    });
    expect([reply.status, reply.body.message]).toEqual([
      409,
      `Sandbox ${sandbox.id} does not have automatic expiration enabled.`,
    ]);
  },
);

it.each(['0', '65536', 'http'])('the port %s is refused', async (port) => {
  expectRefusal(
    await api.get(`/v1/sandboxes/${UNKNOWN_SESSION}/endpoints/${port}`),
    400,
    'SANDBOX::INVALID_PORT',
    port,
  );
});

it.each(['/v1/templates', '/v1/sandboxes/x/networkpolicy'])(
  '%s says that it is not supported',
  async (path) => {
    expectRefusal(await api.get(path), 501, UNSUPPORTED, path);
  },
);
