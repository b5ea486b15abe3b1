import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError } from '@paddock/contracts';
import { findProgram, writeWhole } from '@paddock/runtime';
import { natsConfig } from '../host/nats-config';
import type { Secrets } from '../host/secrets';
import { Supervised } from './supervised';
import { tryPort } from './try-port';

const LOOPBACK = '127.0.0.1';

export interface PrivateNats {
  process: Supervised;
  serviceUrl: string;
  /** The file that holds the URL for subscribers. */
  eventsUrlFile: string;
}

export async function preparePrivateNats(directory: string, secrets: Secrets): Promise<PrivateNats> {
  const program = findProgram('nats-server');
  if (!program)
    throw new PaddockError(
      'invalid',
      'nats-server is not installed.',
      'Run `paddock setup`, or set PADDOCK_NATS_URL.',
    );
  const eventsUrlFile = join(directory, 'events-url');
  // The port of last time if it is free, so that subscribers find the server again.
  const lastPort = Number(/:(\d+)$/m.exec(await readFile(eventsUrlFile, 'utf8').catch(() => ''))?.[1] ?? 0);
  const port = await tryPort(LOOPBACK, lastPort).catch(() => tryPort(LOOPBACK, 0));
  const configFile = join(directory, 'nats.conf');
  await writeWhole(configFile, natsConfig(`${LOOPBACK}:${port}`, 'nats', secrets));
  await writeWhole(eventsUrlFile, `nats://events:${secrets.nats_events_password}@${LOOPBACK}:${port}\n`);
  return {
    // The kernel ends it with us, even if we are killed. Two servers on one store would damage it.
    process: new Supervised('nats', ['setpriv', '--pdeathsig', 'TERM', program, '--config', configFile], {
      cwd: directory,
      relay: relayProblem,
    }),
    serviceUrl: `nats://paddock:${secrets.nats_service_password}@${LOOPBACK}:${port}`,
    eventsUrlFile,
  };
}

function relayProblem(line: string): string | undefined {
  if (/\[INF\]|Plaintext passwords/.test(line)) return undefined;
  return JSON.stringify({
    level: 'warn',
    timestamp: new Date().toISOString(),
    component: 'nats',
    message: line,
  });
}
