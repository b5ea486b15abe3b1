import {
  HOSTS,
  startPaddock,
  startTestInternet,
  type Paddock,
  type PaddockOptions,
  type TestInternet,
} from '@paddock/testing';
import { ApiClient } from './api-client';
import type { SandboxClient } from './sandboxes';

export const EGRESS_PORT = 18080;
export const allow = (target: string) => ({ action: 'allow', target });
export const deny = (target: string) => ({ action: 'deny', target });

/** A server on the test internet, for the enclosing block's tests. */
export function useNetworkedServer(env: Record<string, string> = {}, options: PaddockOptions = {}) {
  let internet: TestInternet;
  let server: Paddock;
  const api = new ApiClient({
    get url() {
      return server.url;
    },
  });
  beforeAll(async () => {
    internet = await startTestInternet();
    server = await startPaddock({
      backing: 'sqlite',
      ...options,
      network: internet.node,
      env: {
        PADDOCK_DNS_SERVERS: HOSTS.dns,
        PADDOCK_WARM_POOLS: 'none',
        NODE_EXTRA_CA_CERTS: internet.certificate,
        ...env,
      },
    });
  }, 120_000);
  afterEach(() => api.cleanUp());
  afterAll(async () => {
    await server?.stop();
    await internet?.stop();
  }, 120_000);
  return { api, server: () => server, internet: () => internet };
}

/** Shell text that prints those of the hosts whose port 80 takes a connection. It uses no proxy variable. */
export function probe(hosts: string[], port = 80): string {
  return `for host in ${hosts.join(' ')}; do timeout 10 bash -c ": </dev/tcp/$host/${port}" 2>/dev/null && echo $host; done; true`;
}

export async function reachable(sandbox: SandboxClient, hosts: string[], port?: number): Promise<string[]> {
  return (await sandbox.output(probe(hosts, port))).split('\n').filter(Boolean);
}
