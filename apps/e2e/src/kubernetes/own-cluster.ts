import {
  eventually,
  HOSTS,
  NAMESPACES,
  startKubernetes,
  startPaddock,
  startTestInternet,
  type KubernetesCluster,
  type Paddock,
  type TestInternet,
} from '@paddock/testing';
import { AMPLE_SECONDS, ApiClient, SandboxClient } from '../support';

const SETTINGS = {
  PADDOCK_WARM_POOLS: 'none',
  PADDOCK_DNS_SERVERS: HOSTS.dns,
  PADDOCK_EGRESS_OPEN: '10.9.9.0/24',
  PADDOCK_RENEW_INTENT_REDIS_DSN: `redis://${HOSTS.backEnd}`,
  PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: '',
  PADDOCK_KUBERNETES_RUNTIME_CLASS: 'gvisor',
  PADDOCK_KUBERNETES_PULL_SECRETS: 'operators',
  PADDOCK_KUBERNETES_SCHEDULING: '{"tolerations": [{"key": "sandboxes", "operator": "Exists"}]}',
  PADDOCK_KUBERNETES_SCHEDULE_SECONDS: String(AMPLE_SECONDS),
};

/** A stand-in cluster on the test internet, and a server on it. They are there once the file's tests begin. */
export const own = {} as {
  internet: TestInternet;
  cluster: KubernetesCluster;
  server: Paddock;
  api: ApiClient;
};

export const create = (fields = {}) => SandboxClient.create(own.api, fields);
export const inNamespace = (resource: string, namespace = NAMESPACES.sandboxes) =>
  `/api/v1/namespaces/${namespace}/${resource}`;
export const read = async (path: string) => (await own.cluster.call<any>('GET', path)).body;
export const podPath = async (id: string, namespace?: string) =>
  inNamespace(`pods/${(await own.api.session(id)).pod_name}`, namespace);

export function useOwnCluster(): void {
  beforeAll(async () => {
    own.internet = await startTestInternet();
    own.cluster = await startKubernetes({ network: own.internet.node });
    await own.cluster.call('POST', '/apis/node.k8s.io/v1/runtimeclasses', {
      apiVersion: 'node.k8s.io/v1',
      kind: 'RuntimeClass',
      metadata: { name: 'gvisor' },
      handler: 'runsc',
    });
    own.server = await startPaddock({
      backing: 'sqlite',
      runtime: 'oci',
      network: own.internet.node,
      env: { ...own.cluster.env, ...SETTINGS },
    });
    own.api = new ApiClient(own.server);
  }, 120_000);

  afterEach(async () => {
    await own.api.cleanUp();
    for (const namespace of [NAMESPACES.sandboxes, NAMESPACES.sessions])
      for (const resource of ['pods', 'secrets'])
        await eventually(async () =>
          expect((await read(inNamespace(resource, namespace))).items).toEqual([]),
        );
  });

  afterAll(async () => {
    await own.server?.stop();
    await own.cluster?.stop();
    await own.internet?.stop();
  }, 120_000);
}
