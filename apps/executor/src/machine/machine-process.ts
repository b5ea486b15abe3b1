import { rmSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import {
  LIMITS,
  WORKSPACE_DIRECTORY,
  type Assignment,
  type Job,
  type Language,
} from '@paddock/contracts/executor';
import { CappedOutput } from '../sandbox/capped-output';
import { interpreterFor, type Interpreter } from '../sandbox/interpreters';
import { RESULT_BYTES, type JobProcess } from '../sandbox/job-process';
import { PipedProcess } from './piped-process';
import type { Workload } from './workload';

/** An execution in a machine. It has no bubblewrap around it, and ends with its process group. */
export class MachineProcess implements JobProcess {
  readonly stdout: CappedOutput;
  readonly stderr: CappedOutput;
  readonly result: CappedOutput;
  readonly ended: Promise<number>;
  private readonly streams = {
    stdout: new PassThrough(),
    stderr: new PassThrough(),
    result: new PassThrough(),
  };
  private readonly interpreter: Interpreter;
  private process?: PipedProcess;
  private end!: (code: Promise<number>) => void;

  constructor(
    private readonly language: Language,
    readonly assignment: Assignment,
    private readonly workload: Workload,
  ) {
    this.interpreter = interpreterFor(language, assignment, (...names) => workload.find(names) ?? names[0]);
    this.stdout = new CappedOutput(this.streams.stdout, LIMITS.outputBytes);
    this.stderr = new CappedOutput(this.streams.stderr, LIMITS.outputBytes);
    this.result = new CappedOutput(this.streams.result, RESULT_BYTES);
    this.ended = new Promise((resolve) => (this.end = resolve));
  }

  begin(job: Job): void {
    const { command, input } = this.interpreter;
    const [first, second = ''] = input(job);
    const files =
      this.language === 'shell'
        ? ['sh', 'json'].map((kind) => `/tmp/.paddock-${job.execution_id}.${kind}`)
        : [];
    const [script, eventFile] = files;
    files.forEach((path, index) => writeFileSync(path, index === 0 ? first : second));
    const env = this.workload.environment({ MPLBACKEND: 'Agg', ...(eventFile && { EVENT_FILE: eventFile }) });
    const argv = script ? [command[0] ?? 'sh', script] : command;
    const running = (this.process = new PipedProcess(
      this.workload,
      { argv, env, cwd: WORKSPACE_DIRECTORY },
      { channels: script ? 0 : 2 },
    ));
    running.onOutput = (stream, bytes): void => void this.streams[stream].write(bytes);
    if (!script) {
      running.channel(3).resume().end(first);
      running.channel(4).pipe(this.streams.result);
    }
    this.end(running.exited.then(({ code }) => this.windUp(running, files).then(() => code)));
  }

  kill(): void {
    this.process?.signal('SIGKILL');
  }

  private async windUp(running: PipedProcess, files: string[]): Promise<void> {
    this.kill();
    running.onOutput = undefined;
    for (const path of files) rmSync(path, { force: true });
    this.streams.stdout.end();
    this.streams.stderr.end();
    // A child that left the group may hold the result's socket open.
    const giveUp = setTimeout(() => this.streams.result.destroy(), files.length > 0 ? 0 : 2000);
    await Promise.all([this.stdout.closed, this.stderr.closed, this.result.closed]);
    clearTimeout(giveUp);
  }
}
