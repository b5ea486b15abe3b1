import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { assertListening, freePort } from './ports';
import { REPOSITORY_ROOT } from './repository';
import { startInScratchFolder, type ScratchServer } from './scratch-server';

const PROGRAM = join(REPOSITORY_ROOT, '.cache/azurite/node_modules/azurite/dist/src/blob/main.js');

export async function startAzurite(): Promise<ScratchServer & { connectionString: string }> {
  const [port, key] = [await freePort(), randomBytes(32).toString('base64')];
  const server = await startInScratchFolder('azurite', async (directory) => ({
    command: [
      process.execPath,
      PROGRAM,
      '--blobHost=127.0.0.1',
      `--blobPort=${port}`,
      `--location=${directory}`,
      '--silent',
      '--disableTelemetry',
      '--skipApiVersionCheck',
    ],
    env: { AZURITE_ACCOUNTS: `paddock:${key}` },
    ready: () => assertListening(port),
  }));
  return {
    ...server,
    connectionString: `DefaultEndpointsProtocol=http;AccountName=paddock;AccountKey=${key};BlobEndpoint=http://127.0.0.1:${port}/paddock`,
  };
}
