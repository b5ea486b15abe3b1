import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, readFileSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import {
  KIT,
  kitCommand,
  LIMITS,
  type Assignment,
  type Job,
  type Language,
} from '@paddock/contracts/executor';
import { CappedOutput } from './capped-output';
import { confinedCommand, confinementOptions } from './confinement';
import { interpreterFor, type Interpreter } from './interpreters';
import { openOutputPipe } from './output-pipe';
import { seccompFilter } from './seccomp-filter';

const [JOB, RESULT, OPTIONS, FILTER] = [3, 4, 5, 6];
/** For the line of usage figures that comes before the return value. */
const USAGE_LINE_BYTES = 64;
const filter = seccompFilter();

/** One interpreter in bubblewrap. It is started ahead of time, runs one job, and is never used again. */
export class SandboxedProcess {
  readonly stdout: CappedOutput;
  readonly stderr: CappedOutput;
  readonly result: CappedOutput;
  /** Its exit code, once all of its processes are gone and all of their output is read. */
  readonly ended: Promise<number>;
  private readonly child: ChildProcess;
  private readonly interpreter: Interpreter;

  constructor(
    readonly language: Language,
    readonly assignment: Assignment,
  ) {
    this.interpreter = interpreterFor(language, assignment);
    const [out, err] = [openOutputPipe(), openOutputPipe()];
    this.stdout = new CappedOutput(out.reader, LIMITS.outputBytes);
    this.stderr = new CappedOutput(err.reader, LIMITS.outputBytes);
    const [loader = '', ...bubblewrap] = kitCommand(KIT.bubblewrap);
    const args = [
      ...bubblewrap,
      '--args',
      String(OPTIONS),
      '--',
      ...confinedCommand(assignment, this.interpreter.command),
    ];
    try {
      this.child = spawn(loader, args, {
        env: {},
        stdio: ['ignore', out.writeDescriptor, err.writeDescriptor, 'pipe', 'pipe', 'pipe', 'pipe'],
      });
    } finally {
      closeSync(out.writeDescriptor);
      closeSync(err.writeDescriptor);
    }
    this.child.on('error', () => undefined);
    if (this.child.pid === undefined) throw new Error('bubblewrap could not be started');
    for (const descriptor of [JOB, OPTIONS, FILTER])
      this.channel(descriptor)
        .on('error', () => undefined)
        .resume();
    this.result = new CappedOutput(this.channel(RESULT), LIMITS.returnValueBytes + USAGE_LINE_BYTES);
    const exit = new Promise<number>((resolve) => {
      this.child.once('exit', (code, signal) =>
        resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']),
      );
    });
    this.ended = Promise.all([exit, this.stdout.closed, this.stderr.closed, this.result.closed]).then(
      ([code]) => code,
    );
    // While bubblewrap still waits for its options, so that all that it starts is killed before the executor is.
    writeFileSync(`/proc/${this.child.pid}/oom_score_adj`, '1000');
    const options = [
      ...confinementOptions(assignment),
      '--seccomp',
      String(FILTER),
      ...this.interpreter.options,
    ];
    this.channel(FILTER).end(filter);
    this.channel(OPTIONS).end(options.map((option) => `${option}\0`).join(''));
  }

  get alive(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  begin(job: Job): void {
    const [first, second] = this.interpreter.input(job);
    this.channel(JOB).end(first);
    if (second !== undefined) this.channel(RESULT).end(second);
  }

  /** By way of its init where there is one yet, so that `ended` still means that no process is left. */
  kill(): void {
    if (!this.alive) return;
    const { pid } = this.child;
    try {
      // Stopped, bubblewrap cannot start that init between our look and our kill.
      this.child.kill('SIGSTOP');
      const init = parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'), 10);
      process.kill(init, 'SIGKILL');
      this.child.kill('SIGCONT');
    } catch {
      this.child.kill('SIGKILL');
    }
  }

  private channel(descriptor: number): Socket {
    return (this.child.stdio as unknown as Socket[])[descriptor] as Socket;
  }
}
