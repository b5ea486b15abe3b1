import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { EVENT_SUBJECT_PREFIX, MIB } from '@paddock/contracts';
import { assertListening, freePort } from './ports';
import { startInScratchFolder, type ScratchServer } from './scratch-server';

const USERS = [
  { user: 'paddock', password: 'test' },
  {
    user: 'events',
    password: 'test',
    permissions: { subscribe: { allow: [`${EVENT_SUBJECT_PREFIX}>`] }, publish: { deny: ['>'] } },
  },
];

export interface NatsServer extends ScratchServer {
  url: string;
  /** For a user who may only subscribe to events. */
  eventsUrl: string;
  /** On the same port and store. */
  restart(): Promise<void>;
}

export async function startNats(): Promise<NatsServer> {
  const port = await freePort();
  const server = await startInScratchFolder('nats', async (directory) => {
    const config = join(directory, 'nats.conf');
    await writeFile(
      config,
      JSON.stringify(
        {
          listen: `127.0.0.1:${port}`,
          max_payload: 8 * MIB,
          jetstream: { store_dir: directory },
          authorization: { users: USERS },
        },
        null,
        2,
      ),
    );
    return { command: ['nats-server', '--config', config], ready: () => assertListening(port) };
  });
  return {
    ...server,
    url: `nats://paddock:test@127.0.0.1:${port}`,
    eventsUrl: `nats://events:test@127.0.0.1:${port}`,
    restart: () => server.process.end().then(() => server.process.start()),
  };
}
