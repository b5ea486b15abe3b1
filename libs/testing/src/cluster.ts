import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BACK_END_SERVICES, type ServiceName } from '@paddock/contracts';
import { startDocker, type DockerDaemon } from './docker-daemon';
import { eventually } from './eventually';
import { startKubernetes } from './kubernetes/kubernetes-cluster';
import { startMariaDb } from './mariadb-server';
import { startNats } from './nats-server';
import { cleanEnvironment, type ServerUnderTest } from './paddock-server';
import { freePort } from './ports';
import { PADDOCK_CLI, REPOSITORY_ROOT } from './repository';
import { RUNTIME_UNDER_TEST } from './runtimes';
import { startS3 } from './s3-server';
import { TcpRelay } from './tcp-relay';
import { TestProcess } from './test-process';
import { withUndo } from './undo-list';

const REPLICAS = 2;

export interface Replica {
  service: ServiceName;
  /** For `containers`, also the node's name. */
  name: string;
  process: TestProcess;
  port: number;
  dataDirectory: string;
  /** Its line to NATS. Only nodes have one that can be cut. */
  line?: TcpRelay;
}

export interface Cluster extends ServerUnderTest {
  replicas: Replica[];
  natsUrl: string;
  /** Starts one more edge or gateway, with more settings. Returns its URL. */
  add(service: 'api' | 'gateway', env?: Record<string, string>): Promise<string>;
  docker?: DockerDaemon;
  /** MariaDB, S3 and dockerd are here only if the cluster has its own. */
  backEnds: Record<'nats' | 'mariadb' | 's3' | 'dockerd', TestProcess | undefined>;
}

export interface ClusterOptions {
  /** Whether it has back ends of its own, which a test may kill. */
  own?: boolean;
  env?: Record<string, string>;
  /** Each node's. */
  runtimes?: string[];
}

function commandOf(service: ServiceName): string[] {
  return [process.execPath, join(REPOSITORY_ROOT, 'dist', service, 'main.js')];
}

async function assertHealthy(port: number): Promise<void> {
  const reply = await fetch(`http://127.0.0.1:${port}/health`, { signal: AbortSignal.timeout(5000) });
  const text = await reply.text();
  if (!reply.ok) throw new Error(text);
}

/** Two replicas of every service, and so two nodes, on MariaDB and S3. Its URL reaches both edges in turn. */
export function startCluster({
  own = false,
  env: settings = {},
  runtimes = Array<string>(REPLICAS).fill(RUNTIME_UNDER_TEST),
}: ClusterOptions = {}): Promise<Cluster> {
  return withUndo(async (undo) => {
    const scratch = await mkdtemp(join(tmpdir(), 'paddock-cluster-'));
    undo.push(() => rm(scratch, { recursive: true, force: true }));
    const [nats, database, objects] = await Promise.all([
      startNats(),
      startMariaDb({ own }),
      startS3({ own }),
    ]);
    undo.push(nats.stop, database.stop, objects.stop);
    const docker = runtimes.includes('docker') ? await startDocker({ own }) : undefined;
    if (docker) undo.push(docker.stop);
    const kubernetes = runtimes.includes('kubernetes') ? await startKubernetes() : undefined;
    if (kubernetes) undo.push(kubernetes.stop);
    const internalToken = randomBytes(16).toString('hex');
    const shared = {
      ...cleanEnvironment(),
      INTERNAL_API_TOKEN: internalToken,
      PADDOCK_DATABASE_URL: await database.createDatabase(),
      ...(await objects.createBucket()),
      ...settings,
    };
    const logFile = join(scratch, 'log');
    const replicas: Replica[] = [];
    for (const service of ['api', ...BACK_END_SERVICES] as const) {
      for (let index = 1; index <= REPLICAS; index += 1) {
        const name = `${service}-${index}`;
        const port = await freePort();
        const dataDirectory = join(scratch, name);
        const natsUrl = new URL(nats.url);
        const line = service === 'containers' ? await TcpRelay.start([Number(natsUrl.port)]) : undefined;
        if (line) natsUrl.port = String(line.port);
        const env = {
          ...shared,
          ...(runtimes[index - 1] === 'docker' && docker?.env),
          ...(runtimes[index - 1] === 'kubernetes' && kubernetes?.env),
          PADDOCK_NATS_URL: natsUrl.href,
          PADDOCK_DATA_DIR: dataDirectory,
          PADDOCK_NODE_NAME: name,
          [service === 'api' ? 'PADDOCK_PORT' : 'PADDOCK_INTERNAL_PORT']: String(port),
        };
        if (line)
          undo.push(
            () => line.stop(),
            () => promisify(execFile)(process.execPath, [PADDOCK_CLI, 'down'], { env }),
          );
        replicas.push({
          service,
          name,
          port,
          dataDirectory,
          line,
          process: new TestProcess({
            command: commandOf(service),
            env,
            logFile,
            ready: () => assertHealthy(port),
          }),
        });
      }
    }
    undo.push(() => Promise.all(replicas.map((replica) => replica.process.end())));
    await Promise.all(replicas.map((replica) => replica.process.start()));
    const balancer = await TcpRelay.start(
      replicas.filter(({ service }) => service === 'api').map(({ port }) => port),
    );
    undo.push(() => balancer.stop());
    const url = `http://127.0.0.1:${balancer.port}`;
    await eventually(async () => {
      const { total } = (await (await fetch(`${url}/api/v1/nodes`)).json()) as { total: number };
      if (total < REPLICAS) throw new Error('A node has not registered');
    });
    const backEnds = {
      nats: nats.process,
      mariadb: database.process,
      s3: objects.process,
      dockerd: docker?.process,
    };
    const add: Cluster['add'] = async (service, more) => {
      const port = await freePort();
      const env = {
        ...shared,
        PADDOCK_NATS_URL: nats.url,
        PADDOCK_DATA_DIR: join(scratch, String(port)),
        PADDOCK_PORT: String(port),
        PADDOCK_GATEWAY_PORT: String(port),
        ...more,
      };
      const added = new TestProcess({
        command: commandOf(service),
        env,
        logFile,
        ready: () => assertHealthy(port),
      });
      undo.push(() => added.end());
      await added.start();
      return `http://127.0.0.1:${port}`;
    };
    return {
      url,
      add,
      replicas,
      backEnds,
      docker,
      natsUrl: nats.url,
      eventsUrl: nats.eventsUrl,
      internalToken,
      dataDirectory: scratch,
      logFile,
    };
  });
}
