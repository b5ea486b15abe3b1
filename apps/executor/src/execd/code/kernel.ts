import { StringDecoder } from 'node:string_decoder';
import { MIB } from '@paddock/contracts/executor';
import { countOomKills } from '../../cgroup';
import { PipedProcess } from '../../machine/piped-process';
import type { Workload } from '../../machine/workload';
import type { KernelMessage } from '../../kernel/messages';
import { boundedLines } from './bounded-lines';
import { kernelCommand } from './kernel-commands';

/** Code that ignores an interrupt for this long costs its context's state. */
const INTERRUPT_GRACE_SECONDS = 5;
const RESULT_BYTES = 32 * MIB;
const TOO_LARGE = JSON.stringify({
  type: 'error',
  ename: 'ResultTooLarge',
  evalue: `A result or an error is over ${RESULT_BYTES / MIB} MiB, and was left out. Write it to a file.`,
  traceback: [],
} satisfies KernelMessage);

export interface Listener {
  output(stream: 'stdout' | 'stderr', text: string): void;
  message(message: Exclude<KernelMessage, { type: 'begun' | 'done' }>): void;
}

/** A process that runs one cell at a time. What it writes between cells is dropped. */
export class Kernel {
  readonly process: PipedProcess;
  /** Settles once it has started, and again after each cell. */
  idle: Promise<void>;
  private finish!: () => void;
  private begun = false;
  private interruptWaits = false;

  constructor(
    workload: Workload,
    private readonly language: string,
    cwd: string,
    private listener?: Listener,
  ) {
    const env = { MPLBACKEND: 'Agg', ...workload.environment() };
    this.process = new PipedProcess(
      workload,
      { argv: kernelCommand(workload, language), cwd, env },
      { channels: 2 },
    );
    this.idle = new Promise((resolve) => (this.finish = resolve));
    const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
    this.process.onOutput = (stream, bytes): void =>
      this.listener?.output(stream, decoders[stream].write(bytes));
    this.process.channel(3).resume();
    this.process
      .channel(4)
      .on(
        'data',
        boundedLines(RESULT_BYTES, (line = TOO_LARGE) => this.receive(line)),
      )
      .on('error', () => undefined);
    const oomKills = countOomKills();
    void this.process.exited.then(({ code }) => {
      const why =
        code === 137 && countOomKills() > oomKills ? 'ran out of memory' : `ended with code ${code}`;
      this.listener?.message({
        type: 'error',
        ename: 'KernelDied',
        evalue: `The interpreter ${why}, and the context's variables are lost.`,
        traceback: [],
      });
      this.settle();
    });
  }

  run(code: string, listener: Listener): Promise<void> {
    this.listener = listener;
    this.process.channel(3).write(`${code}\0`);
    return (this.idle = new Promise((resolve) => (this.finish = resolve)));
  }

  /** Its results wait, as its output does. */
  hold(held: boolean): void {
    this.process.hold(held);
    this.process.channel(4)[held ? 'pause' : 'resume']();
  }

  async interrupt(): Promise<void> {
    if (!this.listener) return;
    // Before the cell has begun, the kernel would ignore the signal.
    if (this.begun) this.process.signal('SIGINT');
    else this.interruptWaits = true;
    // Counted in ticks, so that a time in which the whole sandbox stood still is at most one of them.
    let ticks = 0;
    const timer = setInterval(() => {
      ticks += 1;
      if (ticks >= INTERRUPT_GRACE_SECONDS) this.process.signal('SIGKILL');
      // A shell misses a signal that comes just as it starts a command.
      else if (this.language === 'bash') this.process.signal('SIGINT');
    }, 1000);
    await this.idle;
    clearInterval(timer);
  }

  private receive(line: string): void {
    // What the cell printed before this must be sent before it.
    this.process.drain();
    try {
      const message = JSON.parse(line) as KernelMessage;
      if (message.type === 'done') this.settle();
      else if (message.type === 'begun') this.begin();
      else this.listener?.message(message);
    } catch {
      // The code itself wrote to the descriptor.
    }
  }

  private begin(): void {
    if (this.interruptWaits) this.process.signal('SIGINT');
    this.begun = true;
  }

  private settle(): void {
    this.begun = this.interruptWaits = false;
    this.listener = undefined;
    this.finish();
  }
}
