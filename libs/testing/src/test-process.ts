import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { eventually } from './eventually';

const START_MS = 90_000;

/** An ordinary user's PATH lacks the folder that Debian puts servers in. */
export const TEST_PATH = `${process.env['PATH']}:/usr/sbin:/sbin`;

export interface TestProcessOptions {
  command: string[];
  env?: NodeJS.ProcessEnv;
  logFile: string;
  /** Throws until the process takes work. */
  ready(): Promise<unknown>;
}

/** A server that a test starts, and can end and start again. It never outlives the process that started it. */
export class TestProcess {
  private child?: ChildProcess;

  constructor(private readonly options: TestProcessOptions) {}

  get pid(): number {
    if (!this.running || this.child?.pid === undefined)
      throw new Error(`${this.options.command.join(' ')} is not running`);
    return this.child.pid;
  }

  get running(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  logs(): string {
    return readFileSync(this.options.logFile, 'utf8');
  }

  /** Starts it, with no wait for it to be ready. */
  launch(): void {
    const { command, env = process.env, logFile } = this.options;
    const log = openSync(logFile, 'a');
    this.child = spawn('setpriv', ['--pdeathsig', 'TERM', ...command], {
      env: { ...env, PATH: TEST_PATH },
      stdio: ['ignore', log, log],
    });
    closeSync(log);
  }

  async ready(): Promise<void> {
    try {
      await eventually(() => (this.running ? this.options.ready() : undefined), { timeoutMs: START_MS });
      if (!this.running) throw new Error('It ended at once');
    } catch (cause) {
      await this.end('SIGKILL');
      throw new Error(`${this.options.command.join(' ')} did not start:\n${this.logs().slice(-3000)}`, {
        cause,
      });
    }
  }

  async start(): Promise<void> {
    this.launch();
    await this.ready();
  }

  async end(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    if (!this.child || !this.running) return;
    this.child.kill(signal);
    await once(this.child, 'exit');
  }
}
