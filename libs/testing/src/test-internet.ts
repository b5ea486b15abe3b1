import { mkdir, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startNetworkNamespace, type NetworkNamespace } from './network-namespace';
import { HOSTS, NODE } from './test-hosts';
import { TestProcess } from './test-process';
import { withUndo } from './undo-list';

export { HOSTS, NODE };

export interface Contact {
  /** Of a DNS query. */
  name?: string;
  /** Of a request, or the text of a datagram. */
  url?: string;
  headers?: Record<string, string>;
  body?: string;
}

export interface TestInternet {
  /** For a server to run in. It has a web server of its own on port 80. */
  node: NetworkNamespace;
  /** What lies here, every host serves under `/files/`. */
  files: string;
  /** The hosts' certificate, which is good for `a.test` and `api.test`. */
  certificate: string;
  /** All that has reached any host. */
  contacts(): Promise<Contact[]>;
  stop(): Promise<void>;
}

const addAddress = (address: string): string =>
  `ip address add ${address}/${address.includes(':') ? '64 nodad' : 24} dev wire`;

/** Two network namespaces on one wire: a node's, and one that has every test host. Nothing leads out of them. */
export function startTestInternet(): Promise<TestInternet> {
  return withUndo(async (undo) => {
    const directory = await mkdtemp(join(tmpdir(), 'paddock-internet-'));
    const [node, internet] = await Promise.all([startNetworkNamespace(), startNetworkNamespace()]);
    undo.push(() => rm(directory, { recursive: true, force: true }), node.stop, internet.stop);
    const [files, certificate, logFile] = [
      join(directory, 'files'),
      join(directory, 'certificate.pem'),
      join(directory, 'log'),
    ];
    await mkdir(files);
    await node.shell(`ip link add wire type veth peer name wire netns ${internet.pid}`);
    await internet.shell(
      [
        ...Object.values(HOSTS).map(addAddress),
        'ip link set wire up',
        `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test -addext subjectAltName=DNS:a.test,DNS:api.test -keyout '${directory}/key.pem' -out '${certificate}'`,
      ].join('\n'),
    );
    await node.shell(
      [
        ...Object.values(NODE).map(addAddress),
        'ip link set wire up',
        `ip route add default via ${HOSTS.a}`,
        `ip -6 route add default via ${HOSTS.a6}`,
      ].join('\n'),
    );
    const contacts = async (): Promise<Contact[]> =>
      (await readFile(logFile, 'utf8'))
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line) as Contact);
    await Promise.all(
      Object.entries({ node, internet }).map(([role, network]) => {
        const hosts = new TestProcess({
          command: [
            ...network.enter,
            process.execPath,
            '--import',
            'tsx',
            join(__dirname, 'test-hosts-main.ts'),
            directory,
            role,
          ],
          logFile,
          ready: () => network.shell('socat /dev/null TCP:127.0.0.1:80'),
        });
        undo.push(() => hosts.end());
        return hosts.start();
      }),
    );
    return { node, files, certificate, contacts };
  });
}
