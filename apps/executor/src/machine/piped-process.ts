import type { ChildProcess } from 'node:child_process';
import { closeSync, readSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import { KIB } from '@paddock/contracts/executor';
import { openOutputPipe, type OutputPipe } from '../sandbox/output-pipe';
import type { Launch, Workload } from './workload';

export type StreamName = 'stdout' | 'stderr';

export interface Exit {
  /** As a shell gives it: 128 and more for a signal. */
  code: number;
  signal: NodeJS.Signals | null;
}

/** A pipe holds at most a mebibyte. More than that comes from a process that still writes. */
const DRAIN_READS = 16;

export function signalGroup(pid: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, signal);
  } catch {
    // It has ended already.
  }
}

/** A process of the user's, with real pipes for its output and sockets at descriptors 3 and 4. */
export class PipedProcess {
  /** The pipes are read for as long as any child has them, so that none dies of a broken one. */
  onOutput?: (stream: StreamName, bytes: Buffer) => void;
  /** All that it wrote has been passed on by then. Its children may live on. */
  readonly exited: Promise<Exit>;
  private readonly child: ChildProcess;
  private readonly pipes: [StreamName, OutputPipe][];

  constructor(workload: Workload, launch: Launch, { merged = false, stdin = false, channels = 0 } = {}) {
    const names: StreamName[] = merged ? ['stdout'] : ['stdout', 'stderr'];
    this.pipes = names.map((name) => [name, openOutputPipe()]);
    for (const [name, { reader }] of this.pipes)
      reader.on('data', (bytes: Buffer) => this.onOutput?.(name, bytes)).on('error', () => undefined);
    const outputs = this.pipes.map(([, { writeDescriptor }]) => writeDescriptor);
    try {
      this.child = workload.spawn(launch, [
        stdin ? 'pipe' : 'ignore',
        outputs[0],
        outputs.at(-1),
        ...Array<'pipe'>(channels).fill('pipe'),
      ]);
    } finally {
      for (const descriptor of outputs) closeSync(descriptor);
    }
    for (const stream of this.child.stdio) stream?.on('error', () => undefined);
    this.exited = new Promise((resolve) =>
      this.child.once('exit', (code, signal) => {
        this.drain();
        resolve({ code: code ?? 128 + constants.signals[signal ?? 'SIGKILL'], signal });
      }),
    );
  }

  get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  channel(descriptor: 0 | 3 | 4): Socket {
    return this.child.stdio[descriptor] as Socket;
  }

  signal(signal: NodeJS.Signals): void {
    signalGroup(this.child.pid, signal);
  }

  /** While it is held, the process blocks once its pipes are full. */
  hold(held: boolean): void {
    for (const [, { reader }] of this.pipes) reader[held ? 'pause' : 'resume']();
  }

  /** Passes on what is in the pipes at this moment. */
  drain(): void {
    for (const [name, { reader, readDescriptor }] of this.pipes) {
      while (reader.read() !== null);
      for (let reads = 0; reads < DRAIN_READS && !reader.destroyed; reads += 1) {
        const bytes = readWaiting(readDescriptor);
        if (bytes.length === 0) break;
        this.onOutput?.(name, bytes);
      }
    }
  }
}

const scratch = Buffer.allocUnsafe(64 * KIB);

function readWaiting(descriptor: number): Buffer {
  try {
    return Buffer.from(scratch.subarray(0, readSync(descriptor, scratch)));
  } catch {
    return Buffer.alloc(0);
  }
}
