import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TestProcess, type TestProcessOptions } from './test-process';

export interface ScratchServer {
  process: TestProcess;
  /** Ends it, and deletes its data. */
  stop(): Promise<void>;
}

/** Starts a server whose data and log are in a temporary folder. */
export async function startInScratchFolder(
  name: string,
  prepare: (directory: string) => Promise<Omit<TestProcessOptions, 'logFile'>>,
): Promise<ScratchServer> {
  const directory = await mkdtemp(join(tmpdir(), `paddock-${name}-`));
  const remove = (): Promise<void> => rm(directory, { recursive: true, force: true, maxRetries: 3 });
  try {
    const server = new TestProcess({ ...(await prepare(directory)), logFile: join(directory, 'log') });
    await server.start();
    return { process: server, stop: () => server.end('SIGKILL').then(remove) };
  } catch (error) {
    await remove();
    throw error;
  }
}
