import { type ChildProcess } from 'node:child_process';
import { closeSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { LIMITS, type Assignment, type Job, type Language } from '@paddock/contracts/executor';
import { channelKey } from '../pod/in-pod';
import { endOrphans } from '../pod/spawn-unconfined';
import { CappedOutput } from './capped-output';
import { interpreterFor, type Interpreter } from './interpreters';
import { RESULT_BYTES, type JobProcess } from './job-process';
import { openOutputPipe } from './output-pipe';
import { channelOf, spawnConfined } from './spawn-confined';

const [JOB, RESULT] = [3, 4];

/** One interpreter in bubblewrap. It is started ahead of its job. */
export class SandboxedProcess implements JobProcess {
  readonly stdout: CappedOutput;
  readonly stderr: CappedOutput;
  readonly result: CappedOutput;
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
    try {
      this.child = spawnConfined(assignment, this.interpreter, [out.writeDescriptor, err.writeDescriptor]);
    } finally {
      closeSync(out.writeDescriptor);
      closeSync(err.writeDescriptor);
    }
    this.result = new CappedOutput(channelOf(this.child, RESULT), RESULT_BYTES);
    const exit = new Promise<number>((resolve) => {
      this.child.once('exit', (code, signal) =>
        resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']),
      );
    });
    const gone = channelKey ? exit.finally(endOrphans) : exit;
    this.ended = Promise.all([gone, this.stdout.closed, this.stderr.closed, this.result.closed]).then(
      ([code]) => code,
    );
  }

  get alive(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  begin(job: Job): void {
    const [first, second] = this.interpreter.input(job);
    channelOf(this.child, JOB).end(first);
    if (second !== undefined) channelOf(this.child, RESULT).end(second);
  }

  /** By way of its init where there is one yet, so that `ended` still means that no process is left. */
  kill(): void {
    if (!this.alive) return;
    if (channelKey) return void this.child.kill('SIGKILL');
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
}
