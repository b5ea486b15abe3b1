import { appendFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import {
  CALLBACK_ROUTES,
  NETWORK_PORTS,
  RUN_DIRECTORY,
  UPLINK_RESOLVER,
  type Assignment,
} from '@paddock/contracts/executor';
import { readIfThere } from '../cgroup';
import type { CallbackClient } from '../channel/callback-client';
import { log } from '../log';
import type { Workload } from '../machine/workload';
import { relayDns } from './dns-relay';

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];
const BUNDLE = `${RUN_DIRECTORY}/certificates.pem`;
const BUNDLE_VARIABLES = [
  'SSL_CERT_FILE',
  'REQUESTS_CA_BUNDLE',
  'CURL_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'NODE_EXTRA_CA_CERTS',
  'PIP_CERT',
];
const CONNECTIONS = { http: 64, https: 64, proxy: 256 };
const PROXY = `http://127.0.0.1:${NETWORK_PORTS.proxy}`;
const LOCAL = 'localhost,127.0.0.1,::1,sandbox';
const PROXY_VARIABLES = {
  HTTP_PROXY: PROXY,
  HTTPS_PROXY: PROXY,
  NO_PROXY: LOCAL,
  http_proxy: PROXY,
  https_proxy: PROXY,
  no_proxy: LOCAL,
  NODE_USE_ENV_PROXY: '1',
};

/** Nothing here is trusted: it only carries what the firewall diverts to the node. A sandbox may lack IPv6. */
export async function joinNetwork(
  callbacks: CallbackClient,
  { certificate, way }: NonNullable<Assignment['network']>,
  workload?: Workload,
): Promise<void> {
  if (way === 'direct') return;
  const schemes = certificate ? (['http', 'https'] as const) : [];
  await Promise.all(
    way === 'proxy'
      ? [relayToNode(callbacks, 'proxy', '127.0.0.1')]
      : ['127.0.0.1', '::1'].flatMap((host) => [
          ...relayDns(callbacks, host),
          ...schemes.map((scheme) => relayToNode(callbacks, scheme, host)),
        ]),
  );
  if (!workload) return;
  try {
    if (way === 'proxy') workload.given = PROXY_VARIABLES;
    else nameResolver();
    if (certificate) trust(certificate, workload);
  } catch (error) {
    log("The machine's network was not fully set up", { error: String(error) });
  }
}

function relayToNode(
  callbacks: CallbackClient,
  scheme: 'http' | 'https' | 'proxy',
  host: string,
): Promise<unknown> {
  const server = createServer({ noDelay: true }, (socket) => {
    const stream = callbacks.open(CALLBACK_ROUTES[scheme]);
    if (!stream) return void socket.destroy();
    socket.on('error', () => undefined).on('close', () => stream.destroy(new Error('The caller left')));
    stream.on('error', () => socket.destroy()).on('close', () => socket.end());
    socket.pipe(stream).pipe(socket);
  });
  server.maxConnections = CONNECTIONS[scheme];
  return new Promise((resolve) =>
    server.on('error', resolve).listen(NETWORK_PORTS[scheme], host, () => resolve(undefined)),
  );
}

function nameResolver(): void {
  // In some images it is a link to a file that only systemd would make.
  if (!existsSync('/etc/resolv.conf')) rmSync('/etc/resolv.conf', { force: true });
  writeFileSync('/etc/resolv.conf', `nameserver ${UPLINK_RESOLVER}\n`);
}

function trust(certificate: string, workload: Workload): void {
  const system = SYSTEM_BUNDLES.find(existsSync);
  const known = system ? readIfThere(system, 'utf8') : '';
  writeFileSync(BUNDLE, `${known}\n${certificate}`);
  workload.given = {
    ...workload.given,
    ...Object.fromEntries(BUNDLE_VARIABLES.map((name) => [name, BUNDLE])),
  };
  if (system && !known.includes(certificate)) appendFileSync(system, `\n${certificate}`);
}
