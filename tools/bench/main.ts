import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { startDocker, startMariaDb, startS3 } from '@paddock/testing';
import { report } from './report';
import { controlPlane } from './scenarios/control-plane';
import { burst, creation } from './scenarios/creation';
import { crowd } from './scenarios/crowd';
import { handlers } from './scenarios/handlers';
import { history } from './scenarios/history';
import { idle } from './scenarios/idle';
import { opensandbox, throughSdk } from './scenarios/opensandbox';
import { snapshots } from './scenarios/snapshots';
import { soak } from './scenarios/soak';
import { transfers } from './scenarios/transfers';

const SCENARIOS: Record<string, (backing: string) => Promise<void>> = {
  creation,
  handlers,
  opensandbox,
  burst,
  'control-plane': controlPlane,
  history,
  transfers,
  snapshots,
  idle,
  crowd,
  soak,
};
const USAGE = `npm run bench -- [--backing sqlite|mariadb] [${Object.keys(SCENARIOS).join(' ')}]
npm run bench -- --url http://host:port [--image python:3.12] [--api-key KEY]`;

async function main(): Promise<void> {
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { backing: text, url: text, image: text, 'api-key': text },
  });
  const { backing = 'sqlite', url, image = 'paddock/python-basic' } = values;
  if (!['sqlite', 'mariadb'].includes(backing) || positionals.some((name) => !(name in SCENARIOS)))
    throw new Error(USAGE);
  report.heading(`${url ?? backing}, from ${cpus().length} x ${cpus()[0]?.model}`);
  if (url) return throughSdk({ url, image, apiKey: values['api-key'] });

  const docker = await startDocker();
  const [database, objects] = backing === 'mariadb' ? await Promise.all([startMariaDb(), startS3()]) : [];
  Object.assign(
    process.env,
    { PADDOCK_TEST_DOCKER: docker.env.DOCKER_HOST },
    database && { PADDOCK_TEST_MARIADB: database.url, PADDOCK_TEST_S3: objects?.url },
  );
  try {
    for (const name of positionals.length > 0
      ? positionals
      : Object.keys(SCENARIOS).filter((each) => each !== 'soak'))
      await SCENARIOS[name]?.(backing);
  } finally {
    await Promise.all([docker.stop(), database?.stop(), objects?.stop()]);
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
