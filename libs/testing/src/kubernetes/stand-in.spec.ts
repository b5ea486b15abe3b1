// What the runtime counts on of an API server. With PADDOCK_TEST_KUBECONFIG, the same is asked of a real one.
import { randomName } from '@paddock/contracts';
import { NAMESPACES, startKubernetes, type KubernetesCluster } from './kubernetes-cluster';

let cluster: KubernetesCluster;
const call = (method: string, path: string, body?: object) => cluster.call<any>(method, path, body);
const podsIn = (namespace: string) => `/api/v1/namespaces/${namespace}/pods`;
const PODS = podsIn(NAMESPACES.sandboxes);
const CONFINED = {
  allowPrivilegeEscalation: false,
  runAsNonRoot: true,
  capabilities: { drop: ['ALL'] },
  seccompProfile: { type: 'RuntimeDefault' },
};

/** No node takes it, so nothing is run. */
function pod({ spec = {}, container = {}, context = {}, labels = {} } = {}) {
  const containers = [
    {
      name: 'main',
      image: 'paddock/kit',
      imagePullPolicy: 'Never',
      securityContext: { ...CONFINED, ...context },
      ...container,
    },
  ];
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name: `test-${randomName(8)}`, labels },
    spec: { nodeSelector: { none: 'such' }, containers, ...spec },
  };
}

async function outcome(namespace: string, body: any) {
  const reply = await call('POST', `${podsIn(namespace)}?fieldValidation=Strict`, body);
  if (reply.status === 201) await call('DELETE', `${podsIn(namespace)}/${body.metadata.name}`);
  return reply.status === 403 ? /PodSecurity|RuntimeClass/.exec(reply.body.message)?.[0] : reply.status;
}

beforeAll(async () => {
  cluster = await startKubernetes();
});

afterAll(() => cluster.stop());

it.each([
  [{}, 201, 201],
  [{ context: { runAsNonRoot: undefined } }, 201, 'PodSecurity'],
  [{ context: { runAsUser: 0 } }, 201, 'PodSecurity'],
  [{ context: { allowPrivilegeEscalation: undefined } }, 201, 'PodSecurity'],
  [{ context: { seccompProfile: undefined } }, 201, 'PodSecurity'],
  [{ context: { capabilities: {} } }, 201, 'PodSecurity'],
  [{ context: { capabilities: { drop: ['ALL'], add: ['CHOWN'] } } }, 201, 'PodSecurity'],
  [{ spec: { volumes: [{ name: 'v', nfs: { server: 'nfs.example', path: '/' } }] } }, 201, 'PodSecurity'],
  [
    { spec: { securityContext: { sysctls: [{ name: 'net.ipv4.ip_unprivileged_port_start', value: '0' }] } } },
    201,
    201,
  ],
  ...[
    { context: { capabilities: { drop: ['ALL'], add: ['NET_RAW'] } } },
    { context: { privileged: true, allowPrivilegeEscalation: true } },
    { context: { seccompProfile: { type: 'Unconfined' } } },
    { context: { appArmorProfile: { type: 'Unconfined' } } },
    { context: { seLinuxOptions: { type: 'spc_t' } } },
    { container: { ports: [{ containerPort: 80, hostPort: 80 }] } },
    { spec: { hostPID: true } },
    { spec: { hostNetwork: true } },
    { spec: { volumes: [{ name: 'v', hostPath: { path: '/' } }] } },
    { spec: { securityContext: { sysctls: [{ name: 'kernel.msgmax', value: '1' }] } } },
  ].map((parts) => [parts, 'PodSecurity', 'PodSecurity']),
  [{ spec: { runtimeClassName: 'absent' } }, 'RuntimeClass', 'RuntimeClass'],
  [{ spec: { hostname: 7 } }, 400, 400],
  [{ container: { comand: ['true'] } }, 400, 400],
  [{ labels: { a: 'not a value' } }, 422, 422],
  [{ container: { volumeMounts: [{ name: 'absent', mountPath: '/v' }] } }, 422, 422],
  [{ container: { resources: { requests: { memory: '2Gi' }, limits: { memory: '1G' } } } }, 422, 422],
] as [object, unknown, unknown][])(
  'a pod with %j gets %s at baseline, and %s at restricted',
  async (parts, ...expected) => {
    expect([
      await outcome(NAMESPACES.sandboxes, pod(parts)),
      await outcome(NAMESPACES.sessions, pod(parts)),
    ]).toEqual(expected);
  },
);

it('a name is taken once, and a delete or a patch for another UID is refused', async () => {
  const body = pod({ labels: { a: '1' } });
  const path = `${PODS}/${body.metadata.name}`;
  const { uid } = (await call('POST', PODS, body)).body.metadata;
  const patch = (value: string) => [
    { op: 'test', path: '/metadata/uid', value },
    { op: 'replace', path: '/metadata/labels/a', value: '2' },
  ];
  const replies = [
    await call('POST', PODS, body),
    await call('PATCH', path, patch('another')),
    await call('PATCH', path, patch(uid)),
    await call('DELETE', path, { preconditions: { uid: 'another' } }),
    await call('DELETE', path, { preconditions: { uid } }),
    await call('GET', path),
  ];
  expect(replies.map(({ status }) => status)).toEqual([409, 422, 200, 409, 200, 404]);
});

it('a policy is replaced with no version, and not with an old one', async () => {
  const policies = `/apis/networking.k8s.io/v1/namespaces/${NAMESPACES.sandboxes}/networkpolicies`;
  const name = `test-${randomName(8)}`;
  const policy = (label: string, resourceVersion?: string) => ({
    apiVersion: 'networking.k8s.io/v1',
    kind: 'NetworkPolicy',
    metadata: { name, resourceVersion },
    spec: { podSelector: { matchLabels: { label } }, policyTypes: ['Egress'] },
  });
  const { resourceVersion } = (await call('POST', policies, policy('a'))).body.metadata;
  const replies = [
    await call('PUT', `${policies}/${name}`, policy('b')),
    await call('PUT', `${policies}/${name}`, policy('c', resourceVersion)),
  ];
  await call('DELETE', `${policies}/${name}`);
  expect(replies.map(({ status }) => status)).toEqual([200, 409]);
});
