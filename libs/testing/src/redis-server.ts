import { assertListening, freePort } from './ports';
import { startInScratchFolder, type ScratchServer } from './scratch-server';

export async function startRedis(): Promise<ScratchServer & { url: string }> {
  const port = await freePort();
  const server = await startInScratchFolder('redis', async (directory) => ({
    command: [
      'redis-server',
      '--bind',
      '127.0.0.1',
      '--port',
      String(port),
      '--dir',
      directory,
      '--save',
      '',
    ],
    ready: () => assertListening(port),
  }));
  return { ...server, url: `redis://127.0.0.1:${port}/0` };
}
