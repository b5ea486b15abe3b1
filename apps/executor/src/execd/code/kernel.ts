import { StringDecoder } from 'node:string_decoder';
import { MIB } from '@paddock/contracts/executor';
import { countOomKills } from '../../cgroup';
import { PipedProcess } from '../../machine/piped-process';
import type { Workload } from '../../machine/workload';
import type { KernelMessage } from '../../kernel/messages';
import { boundedLines } from './bounded-lines';
import { keepInterrupting } from './keep-interrupting';
import { kernelCommand } from './kernel-commands';

/** A shell misses one that comes just as it starts a command, and Node one that comes as a cell first awaits. */
const MAY_MISS_A_SIGNAL = ['bash', 'javascript', 'typescript'];
/** For a shell whose command died of the signal before its own trap ran. */
const INTERRUPTED = { type: 'error' as const, ename: 'KeyboardInterrupt', evalue: '', traceback: [] };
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
  private interrupted = false;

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
    this.interrupted = true;
    const stop = keepInterrupting({
      signal: (signal) => this.process.signal(signal),
      hasBegun: () => this.begun,
      repeated: MAY_MISS_A_SIGNAL.includes(this.language),
    });
    await this.idle;
    stop();
  }

  private receive(line: string): void {
    // What the cell printed before this must be sent before it.
    this.process.drain();
    try {
      const message = JSON.parse(line) as KernelMessage;
      if (message.type === 'done') this.settle();
      else if (message.type === 'begun') this.begun = true;
      else if (message.type === 'error' && this.interrupted && message.evalue === '130')
        this.listener?.message(INTERRUPTED);
      else this.listener?.message(message);
    } catch {
      // The code itself wrote to the descriptor.
    }
  }

  private settle(): void {
    this.begun = this.interrupted = false;
    this.listener = undefined;
    this.finish();
  }
}
