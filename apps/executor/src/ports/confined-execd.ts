import { once } from 'node:events';
import { writeSync } from 'node:fs';
import {
  EXECD_PORT,
  KIT,
  kitCommand,
  MACHINE_VARIABLE,
  PaddockError,
  RUN_DIRECTORY,
  WORKSPACE_DIRECTORY,
  type Assignment,
} from '@paddock/contracts/executor';
import type { Workload } from '../machine/workload';
import { channelOf, spawnConfined } from '../sandbox/spawn-confined';
import { tunnelToLoopback, type Tunnel } from './tunnel';

/** The argument that makes this bundle serve only OpenSandbox's API. */
export const CONFINED_ARGUMENT = 'execd';
/** It writes a byte here once it listens, and another after each request that may have changed a file. */
const NEWS = 4;

/** In a session, OpenSandbox's API is served from inside one lasting bubblewrap, as confined as any execution. */
export class ConfinedExecd {
  private listening?: Promise<unknown>;

  constructor(private readonly onChange: () => void) {}

  async tunnel(assignment: Assignment): Promise<Tunnel> {
    await (this.listening ??= this.start(assignment));
    return tunnelToLoopback(EXECD_PORT);
  }

  private start(assignment: Assignment): Promise<unknown> {
    const defaults = JSON.stringify({ env: [], user: '', workingDirectory: WORKSPACE_DIRECTORY });
    const child = spawnConfined(
      assignment,
      {
        command: [...kitCommand(KIT.node), '--v8-pool-size=1', __filename, CONFINED_ARGUMENT],
        options: ['--size', '1048576', '--tmpfs', RUN_DIRECTORY],
        env: { [MACHINE_VARIABLE]: defaults },
      },
      ['ignore', 'ignore'],
    );
    const news = channelOf(child, NEWS)
      .on('error', () => undefined)
      .on('data', this.onChange);
    const ended = once(child, 'exit').then(() => {
      this.listening = undefined;
      throw new PaddockError('conflict', "The session's command server could not start.");
    });
    return Promise.race([once(news, 'data'), ended]);
  }
}

/** The other side: what runs inside that bubblewrap. */
export async function serveConfined(workload: Workload): Promise<void> {
  const { createExecd } = await import('../execd/server.js');
  const { [MACHINE_VARIABLE]: _own, ...variables } = process.env;
  workload.variables = variables as Record<string, string>;
  const tell = (): number => writeSync(NEWS, '.');
  createExecd(workload)
    .on('request', (request, response) => request.method === 'GET' || response.on('close', tell))
    .listen(EXECD_PORT, '127.0.0.1', tell);
}
