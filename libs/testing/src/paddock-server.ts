import { execFile } from 'node:child_process';
import { chmod, chown, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DOCKER_GROUP } from './docker-daemon';
import { startMariaDb } from './mariadb-server';
import { relayPort, type NetworkNamespace } from './network-namespace';
import { freePort } from './ports';
import { PADDOCK_CLI, REPOSITORY_ROOT } from './repository';
import { startRuntime } from './runtimes';
import { startS3 } from './s3-server';
import { TestProcess } from './test-process';
import { withUndo } from './undo-list';

export interface PaddockOptions {
  /** `mariadb` means MariaDB and S3. The default is `PADDOCK_TEST_BACKING`, or else `sqlite`. */
  backing?: string;
  /** `oci`, `docker` or `kubernetes`. The default is `PADDOCK_TEST_RUNTIME`, or else `oci`. */
  runtime?: string;
  env?: Record<string, string>;
  /** The network to run in. It then reaches no server that the tests share. */
  network?: NetworkNamespace;
  /** The ordinary user to run as. Only root can ask for one. */
  uid?: number;
}

export interface ServerUnderTest {
  url: string;
  dataDirectory: string;
  internalToken: string;
  eventsUrl: string;
  logFile: string;
  /** Stops it, and removes its sandboxes and its data. */
  stop(): Promise<void>;
}

export interface Paddock extends ServerUnderTest {
  pid(): number;
  logs(): string;
  /** `meanwhile` runs while no service does. */
  restart(meanwhile?: () => Promise<void>): Promise<void>;
}

/** Our environment without the settings of any Paddock that the developer runs, but with the coverage hook. */
export function cleanEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(PADDOCK_(?!TEST_)|AWS_|DOCKER_|KUBE|INTERNAL_API_TOKEN)/.test(name),
  );
  const hook = process.env['PADDOCK_TEST_COVERAGE_HOOK'];
  return {
    ...Object.fromEntries(inherited),
    // Only a server in a test's own network may give its sandboxes a way out.
    PADDOCK_NETWORK: 'none',
    ...(hook && { NODE_OPTIONS: `--require ${JSON.stringify(hook)}` }),
  };
}

/** Runs the built `paddock serve` on a free port and a data folder of its own. */
export function startPaddock({
  backing = process.env['PADDOCK_TEST_BACKING'],
  runtime,
  env: settings,
  network,
  uid,
}: PaddockOptions = {}): Promise<Paddock> {
  return withUndo(async (undo) => {
    const scratch = await mkdtemp(join(tmpdir(), 'paddock-test-'));
    undo.push(() => rm(scratch, { recursive: true, force: true }));
    const dataDirectory = join(scratch, 'data');
    const port = await freePort();
    const env: NodeJS.ProcessEnv = {
      ...cleanEnvironment(),
      PADDOCK_PORT: String(port),
      PADDOCK_DATA_DIR: dataDirectory,
    };
    if (backing === 'mariadb') {
      const [database, objects] = await Promise.all([startMariaDb(), startS3()]);
      undo.push(database.stop, objects.stop);
      Object.assign(
        env,
        { PADDOCK_DATABASE_URL: await database.createDatabase() },
        await objects.createBucket(),
      );
    }
    const beneath = await startRuntime(runtime, network);
    undo.push(beneath.stop);
    Object.assign(env, beneath.env);
    if (network) {
      env['PADDOCK_NETWORK'] = 'outbound';
      undo.push((await relayPort(port, { from: process.pid, to: network.pid })).stop);
    }
    Object.assign(env, settings, uid !== undefined && { NODE_OPTIONS: '', HOME: dataDirectory });
    const [program = '', ...cli] = [
      ...(network?.enter ?? []),
      ...(uid === undefined ? [process.execPath, PADDOCK_CLI] : await commandAs(uid, scratch)),
    ];
    const url = `http://127.0.0.1:${port}`;
    const logFile = join(scratch, 'log');
    let starts = 1;
    const ready = async (): Promise<void> => {
      if (server.logs().split('Paddock is ready').length <= starts) throw new Error('It is not ready yet');
    };
    const server: TestProcess = new TestProcess({ command: [program, ...cli, 'serve'], env, logFile, ready });
    undo.push(
      () => promisify(execFile)(program, [...cli, 'down'], { env }),
      () => server.end(),
    );
    await server.start();
    const read = (name: string): Promise<string> => readFile(join(dataDirectory, name), 'utf8');
    const secrets = JSON.parse(await read('secrets.json')) as { internal_api_token: string };
    return {
      url,
      dataDirectory,
      logFile,
      internalToken: env['INTERNAL_API_TOKEN'] ?? secrets.internal_api_token,
      eventsUrl: env['PADDOCK_NATS_URL'] ?? (await read('events-url')).trim(),
      pid: () => server.pid,
      logs: () => server.logs(),
      restart: async (meanwhile): Promise<void> => {
        await server.end();
        await meanwhile?.();
        starts += 1;
        await server.start();
      },
    };
  });
}

/** The checkout and Node may lie in root's home. The user sees them through mounts that only it has. */
async function commandAs(uid: number, scratch: string): Promise<string[]> {
  const [checkout, node, data] = ['checkout', 'node', 'data'].map((name) => join(scratch, name)) as [
    string,
    string,
    string,
  ];
  await Promise.all([mkdir(checkout), mkdir(data), writeFile(node, ''), chmod(scratch, 0o755)]);
  await chown(data, uid, uid);
  // Most systems let every user open TUN, and one with no udev does not.
  await promisify(execFile)('mknod', ['--mode=666', `${node}.tun`, 'c', '10', '200']);
  const script =
    'mount --bind "$1" "$2" && mount --bind "$3" "$4" && mount --bind "$4.tun" /dev/net/tun && cd / && shift 4 && exec "$@"';
  const user = [
    'setpriv',
    `--reuid=${uid}`,
    `--regid=${uid}`,
    `--groups=${DOCKER_GROUP}`,
    '--pdeathsig=TERM',
  ];
  return [
    'unshare',
    '--mount',
    'sh',
    '-c',
    script,
    'sh',
    REPOSITORY_ROOT,
    checkout,
    process.execPath,
    node,
    ...user,
    node,
    join(checkout, 'dist/cli/main.js'),
  ];
}
