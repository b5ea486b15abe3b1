import { KIB } from '@paddock/contracts/executor';
import { countOomKills } from '../../cgroup';
import { PipedProcess } from '../../machine/piped-process';
import type { Launch, Workload } from '../../machine/workload';
import type { EventStream } from '../http/event-stream';
import { Lines } from './lines';

/** The kernel allows one argument 128 KiB. */
const ARGUMENT_BYTES = 100 * KIB;
const INTERRUPT_GRACE_MS = 3000;
/** A timer cannot be set for longer. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export interface CommandRequest extends Omit<Launch, 'argv'> {
  /** Shell text, or a program and its arguments. */
  run: string | string[];
  timeoutMs?: number;
  merged?: boolean;
  /** Whether it gets a socket at descriptor 4. */
  reports?: boolean;
}

export interface Outcome {
  /** -1 if it was killed. */
  exitCode: number;
  reasons: string[];
}

/** One command of the user's, from its start to the reason for its end. */
export class Command {
  readonly process: PipedProcess;
  readonly ended: Promise<Outcome>;
  private stoppedFor?: string;

  constructor(workload: Workload, { run, timeoutMs, merged, reports, ...launch }: CommandRequest) {
    const long = typeof run === 'string' && Buffer.byteLength(run) > ARGUMENT_BYTES;
    const argv = Array.isArray(run)
      ? run
      : [workload.shell(launch.env), '-c', long ? 'eval "$(cat <&3)" 3<&-' : run];
    const oomKills = countOomKills();
    this.process = new PipedProcess(
      workload,
      { ...launch, argv },
      { merged, channels: reports ? 2 : Number(long) },
    );
    this.process
      .channel(3)
      ?.resume()
      .end(long ? run : '');
    const timer = timeoutMs
      ? setTimeout(
          () => this.kill(`timeout: the command did not end within ${timeoutMs} ms`),
          Math.min(timeoutMs, LONGEST_TIMEOUT_MS),
        )
      : undefined;
    this.ended = this.process.exited.then(({ code, signal }) => {
      clearTimeout(timer);
      if (this.stoppedFor) this.process.signal('SIGKILL');
      if (code === 0 && !this.stoppedFor) return { exitCode: 0, reasons: [] };
      const reasons = [
        signal ? `signal: ${signal === 'SIGKILL' ? 'killed' : signal}` : `exit status ${code}`,
        ...(this.stoppedFor ? [this.stoppedFor] : []),
        ...(countOomKills() > oomKills ? ['out of memory: the sandbox reached its memory limit'] : []),
      ];
      return { exitCode: signal || this.stoppedFor ? -1 : code, reasons };
    });
  }

  kill(reason: string): void {
    if (!this.process.running) return;
    this.stoppedFor ??= reason;
    this.process.signal('SIGKILL');
  }

  async interrupt(): Promise<void> {
    if (!this.process.running) return;
    this.stoppedFor ??= 'interrupted';
    this.process.signal('SIGTERM');
    const timer = setTimeout(() => this.kill('interrupted'), INTERRUPT_GRACE_MS);
    await this.ended;
    clearTimeout(timer);
  }

  /** Sends its output line by line, and then how it ended. `settled` is waited for in between. */
  async streamTo(events: EventStream, settled?: () => Promise<void>): Promise<void> {
    const lines = { stdout: new Lines(), stderr: new Lines() };
    this.process.onOutput = (stream, bytes): void => events.sendTexts(stream, lines[stream].add(bytes));
    const { exitCode, reasons } = await this.ended;
    this.process.onOutput = undefined;
    for (const stream of ['stdout', 'stderr'] as const) events.sendTexts(stream, lines[stream].end());
    await settled?.();
    if (exitCode === 0) return events.complete();
    events.send('error', {
      error: { ename: 'CommandExecError', evalue: String(exitCode), traceback: reasons },
    });
    events.end();
  }
}
