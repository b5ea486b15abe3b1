import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';

const STOP_MS = 20_000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
/** A process that has run this long was well, and its next start need not wait. */
const SETTLED_MS = 10_000;

export interface SupervisionOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Gives it a channel to us, by whose closing it knows that we are gone. */
  channel?: boolean;
  /** What to print for a line of its output, if anything. */
  relay?: (line: string) => string | undefined;
}

/** A child process that is started again whenever it ends, until it is stopped. */
export class Supervised extends EventEmitter<{ died: [code: number | null] }> {
  private child?: ChildProcess;
  private restart?: NodeJS.Timeout;
  private pauseMs = FIRST_PAUSE_MS;
  private stopped = false;

  constructor(
    readonly name: string,
    private readonly command: [string, ...string[]],
    private readonly options: SupervisionOptions,
  ) {
    super();
  }

  start(): void {
    const { cwd, env, channel, relay = (line: string): string => line } = this.options;
    const [program, ...args] = this.command;
    const startedAt = Date.now();
    // In a process group of its own, so that Ctrl-C reaches only us, and we stop them in order.
    const child = spawn(program, args, {
      cwd,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', channel ? 'ipc' : 'ignore'],
    });
    this.child = child;
    for (const output of [child.stdout, child.stderr] as Readable[]) {
      // By whole lines, so that those of two services never mix.
      createInterface(output).on('line', (line) => print(relay(line)));
    }
    child.on('error', (error) => this.warn(`${this.name} could not be started: ${error.message}`));
    child.once('close', (code, signal) => {
      this.child = undefined;
      if (this.stopped) return;
      this.warn(`${this.name} ended with ${signal ?? `code ${code}`}`);
      this.pauseMs =
        Date.now() - startedAt > SETTLED_MS ? FIRST_PAUSE_MS : Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
      this.restart = setTimeout(() => this.start(), this.pauseMs);
      this.emit('died', code);
    });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.restart);
    const { child } = this;
    if (!child) return;
    const deadline = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    child.kill('SIGTERM');
    await once(child, 'close');
    clearTimeout(deadline);
  }

  private warn(message: string): void {
    print(
      JSON.stringify({ level: 'error', timestamp: new Date().toISOString(), component: 'serve', message }),
    );
  }
}

function print(line: string | undefined): void {
  if (line !== undefined) process.stdout.write(`${line}\n`);
}
