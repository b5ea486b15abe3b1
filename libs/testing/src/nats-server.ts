import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { assertListening, freePort } from './ports';
import { startInScratchFolder, type ScratchServer } from './scratch-server';

export interface NatsServer extends ScratchServer {
  url: string;
  /** On the same port and store. */
  restart(): Promise<void>;
}

export async function startNats(): Promise<NatsServer> {
  const port = await freePort();
  const server = await startInScratchFolder('nats', async (directory) => {
    const config = join(directory, 'nats.conf');
    await writeFile(
      config,
      `listen: "127.0.0.1:${port}"\nmax_payload: 8MB\njetstream { store_dir: "${directory}" }\n`,
    );
    return { command: ['nats-server', '--config', config], ready: () => assertListening(port) };
  });
  return {
    ...server,
    url: `nats://127.0.0.1:${port}`,
    restart: () => server.process.end().then(() => server.process.start()),
  };
}
