import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readFile, rm } from 'node:fs/promises';
import { startDocker, startKubernetes, startMariaDb, startS3 } from '@paddock/testing';
import { checkCoverage, prepareCoverage } from './coverage';

interface Run {
  project: string;
  title: string;
  env?: NodeJS.ProcessEnv;
  /** Test files that would show little that another run does not. `test:all` runs them too. */
  leftOut?: string;
  /** It does not fit the quarter of an hour of `npm test`, and has a command of its own. */
  suite?: string;
  /** A pattern for its test files, if they are not all of the project's. */
  files?: string;
}

interface Tally {
  passed: number;
  failed: number;
}

const REPORT = 'coverage/jest.json';
const RUNS: Run[] = [
  { project: 'unit', title: 'Unit tests' },
  { project: 'e2e', title: 'Black-box tests on runc, SQLite and a folder' },
  {
    project: 'e2e',
    title: 'Black-box tests on Docker, MariaDB and S3, in a cluster',
    env: { PADDOCK_TEST_BACKING: 'mariadb', PADDOCK_TEST_RUNTIME: 'docker' },
    leftOut: 'executions/endurance|server/authentication|server/command-line|opensandbox/clients',
  },
  {
    project: 'e2e',
    title: 'Black-box tests on Kubernetes',
    env: { PADDOCK_TEST_RUNTIME: 'kubernetes' },
    suite: 'kubernetes',
  },
  {
    project: 'system',
    title: 'Pods, policies and faults on Kubernetes',
    files: 'src/kubernetes/',
    suite: 'kubernetes',
  },
  { project: 'system', title: 'Gateways, and a short run of faults', files: 'src/(network/|faults/faults)' },
  {
    project: 'system',
    title: 'More faults, fuzzing, gVisor, the command line, MCP and the console',
    files: '^(?!.*src/(kubernetes/|network/|faults/faults))',
    suite: 'system',
  },
];

/** Arguments go to Jest. With any, the run is partial, so coverage is not judged. */
const filter = process.argv.slice(2);
const suite = process.env['PADDOCK_TEST_SUITE'];
const chosen = RUNS.filter((run) => suite === 'all' || run.suite === suite);

async function runJest(
  { project, title, env, leftOut, files }: Run,
  shared: NodeJS.ProcessEnv,
): Promise<Tally> {
  console.log(`\n${title}`);
  await rm(REPORT, { force: true });
  const args = [
    ...(filter.length > 0 ? filter : files ? [files] : []),
    ...(filter.length > 0
      ? ['--passWithNoTests']
      : leftOut && suite !== 'all'
        ? [`--testPathIgnorePatterns=${leftOut}`]
        : []),
    '--json',
    `--outputFile=${REPORT}`,
    `--selectProjects=${project}`,
  ];
  const jest = spawn(process.execPath, [require.resolve('jest/bin/jest'), ...args], {
    stdio: 'inherit',
    env: { ...process.env, ...shared, ...env },
  });
  const [code] = (await once(jest, 'exit')) as [number | null];
  const report = JSON.parse(await readFile(REPORT, 'utf8').catch(() => '{}')) as Record<
    string,
    number | undefined
  >;
  return {
    passed: report['numPassedTests'] ?? 0,
    failed: Math.max(report['numFailedTests'] ?? 0, code === 0 ? 0 : 1),
  };
}

async function main(): Promise<void> {
  await rm('coverage', { recursive: true, force: true });
  await mkdir('coverage');
  const [database, objects, docker, cluster] = await Promise.all([
    startMariaDb({ own: true }),
    startS3({ own: true }),
    startDocker({ own: true }),
    startKubernetes({ own: true }),
  ]);
  const shared = {
    PADDOCK_TEST_MARIADB: database.url,
    PADDOCK_TEST_S3: objects.url,
    PADDOCK_TEST_DOCKER: docker.env.DOCKER_HOST,
    PADDOCK_TEST_STAND_IN: cluster.env['KUBECONFIG'],
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    ...(await prepareCoverage()),
  };
  const total = { passed: 0, failed: 0 };
  try {
    for (const run of chosen) {
      const { passed, failed } = await runJest(run, shared);
      total.passed += passed;
      total.failed += failed;
    }
  } finally {
    await Promise.all([database.stop(), objects.stop(), docker.stop(), cluster.stop()]);
  }
  if (filter.length === 0) total.failed += await checkCoverage(suite);
  console.log(`\n${total.passed} passed, ${total.failed} failed`);
  if (total.failed > 0 || total.passed === 0) process.exitCode = 1;
}

void main();
