import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { request, type RequestOptions } from 'node:https';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { relayPort, startNetworkNamespace, type NetworkNamespace } from '../network-namespace';
import { assertListening, freePort } from '../ports';
import { TestProcess } from '../test-process';
import { withUndo } from '../undo-list';
import type { ApiObject } from './api-objects';
import { renderChart } from './helm';
import { shell } from './shell';
import type { StandInPlan } from './stand-in-main';

export const NAMESPACES = {
  sandboxes: 'paddock-sandboxes',
  sessions: 'paddock-sessions',
  rootfs: 'paddock-rootfs',
};
export const NODE_ACCOUNT = 'paddock-containers';

export interface KubernetesCluster {
  /** The settings that make a node use it. */
  env: Record<string, string>;
  /** Calls its API as an administrator. A reply that is not JSON comes as text. */
  call<Body>(method: string, path: string, body?: object): Promise<{ status: number; body: Body }>;
  stop(): Promise<void>;
}

export interface KubernetesOptions {
  /** Whether it must be a stand-in that no other test uses. */
  own?: boolean;
  /** The network of its node. A server there dials pods by their addresses, with the chart's rights and no more. */
  network?: NetworkNamespace;
  /** Whether it enforces NetworkPolicy. */
  enforces?: boolean;
}

function clusterAt(kubeconfig: string, admin: string, env = {}): Omit<KubernetesCluster, 'stop'> {
  return {
    env: {
      PADDOCK_RUNTIME: 'kubernetes',
      KUBECONFIG: kubeconfig,
      PADDOCK_KUBERNETES_SESSION_NAMESPACE: NAMESPACES.sessions,
      PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: NAMESPACES.rootfs,
      ...env,
    },
    async call<Body>(method: string, path: string, body?: object) {
      const config = new (await import('@kubernetes/client-node')).KubeConfig();
      config.loadFromFile(admin);
      const type = method === 'PATCH' ? 'application/json-patch+json' : 'application/json';
      const sent = body ? JSON.stringify(body) : '';
      const options: RequestOptions = {
        method,
        headers: { 'Content-Type': type, 'Content-Length': Buffer.byteLength(sent) },
      };
      await config.applyToHTTPSOptions(options);
      const [reply] = (await once(
        request(`${config.getCurrentCluster()?.server}${path}`, options).end(sent),
        'response',
      )) as [IncomingMessage];
      const answer = await text(reply);
      return {
        status: reply.statusCode ?? 0,
        body: (/^[{[]/.test(answer) ? JSON.parse(answer) : answer) as Body,
      };
    },
  };
}

/** What a node outside the cluster needs on top of the chart's roles. */
function portForwarding(namespace: string): object[] {
  const common = {
    apiVersion: 'rbac.authorization.k8s.io/v1',
    metadata: { name: 'port-forward', namespace },
  };
  return [
    {
      ...common,
      kind: 'Role',
      rules: [{ apiGroups: [''], resources: ['pods/portforward'], verbs: ['get', 'create'] }],
    },
    {
      ...common,
      kind: 'RoleBinding',
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: 'port-forward' },
      subjects: [{ kind: 'ServiceAccount', name: NODE_ACCOUNT, namespace: 'paddock' }],
    },
  ];
}

function kubeconfigFor(port: number, token: string): string {
  return JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [
      {
        name: 'test',
        cluster: { server: `https://127.0.0.1:${port}`, 'certificate-authority': 'certificate.pem' },
      },
    ],
    users: [{ name: 'test', user: { token } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    'current-context': 'test',
  });
}

/** The real cluster that `PADDOCK_TEST_KUBECONFIG` names, or else a stand-in that has the chart's namespaces and roles. */
export async function startKubernetes({
  own = false,
  network,
  enforces = true,
}: KubernetesOptions = {}): Promise<KubernetesCluster> {
  const {
    PADDOCK_TEST_KUBECONFIG: real,
    PADDOCK_TEST_IMAGES: images = '',
    PADDOCK_TEST_STAND_IN: shared,
  } = process.env;
  const stop = (): Promise<void> => Promise.resolve();
  if (real && !own && !network)
    return { ...clusterAt(real, real, { PADDOCK_KUBERNETES_IMAGES: images }), stop };
  if (shared && !own && !network) return { ...clusterAt(shared, join(dirname(shared), 'admin.json')), stop };
  return withUndo(async (undo) => {
    const directory = await mkdtemp(join(tmpdir(), 'paddock-kubernetes-'));
    undo.push(() => rm(directory, { recursive: true, force: true }));
    // A server may run as an ordinary user, and must read its kubeconfig.
    await chmod(directory, 0o711);
    const router = network ?? (await startNetworkNamespace());
    if (!network) undo.push(router.stop);
    const port = await freePort();
    const tokens = {
      admin: randomBytes(16).toString('hex'),
      node: randomBytes(16).toString('hex'),
      account: NODE_ACCOUNT,
    };
    const objects = [
      ...renderChart({ sandboxes: { rootfsPause: true } }).filter(({ kind = '' }) =>
        /^(Namespace|Role|RoleBinding)$/.test(kind),
      ),
      ...((network
        ? []
        : [NAMESPACES.sandboxes, NAMESPACES.sessions].flatMap(portForwarding)) as ApiObject[]),
    ];
    const plan: StandInPlan = { port, tokens, router: router.pid, enforces, objects };
    const files = {
      'plan.json': JSON.stringify(plan),
      'node.json': kubeconfigFor(port, tokens.node),
      'admin.json': kubeconfigFor(port, tokens.admin),
    };
    for (const [name, content] of Object.entries(files)) await writeFile(join(directory, name), content);
    await shell(
      'cd "$1"; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=api -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem',
      directory,
    );
    const server = new TestProcess({
      command: [
        'unshare',
        '--mount',
        process.execPath,
        '--import',
        'tsx',
        join(__dirname, 'stand-in-main.ts'),
        directory,
      ],
      logFile: join(directory, 'log'),
      ready: () => assertListening(port),
    });
    undo.push(() => server.end());
    await server.start();
    if (network) undo.push((await relayPort(port, { from: network.pid, to: process.pid })).stop);
    return clusterAt(
      join(directory, 'node.json'),
      join(directory, 'admin.json'),
      network && { PADDOCK_KUBERNETES_NODE_NAMESPACE: 'paddock' },
    );
  });
}
