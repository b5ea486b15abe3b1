import { isDeepStrictEqual } from 'node:util';
import type { Assignment, Language } from '@paddock/contracts/executor';
import { log } from '../log';
import { MachineProcess } from '../machine/machine-process';
import type { Workload } from '../machine/workload';
import type { JobProcess } from './job-process';
import { SandboxedProcess } from './sandboxed-process';

const IDLE_MS = 60_000;

/** Keeps the next execution's process started and waiting, for as long as the session is in use. */
export class Launcher {
  private assignment?: Assignment;
  private language?: Language;
  private waiting?: SandboxedProcess;
  private idleTimer?: NodeJS.Timeout;
  private inUse = false;

  /** A machine has a workload, and starts each process only when its job comes. */
  constructor(private readonly workload?: Workload) {}

  assign(assignment: Assignment): void {
    const same = isDeepStrictEqual({ ...assignment, pooled: false }, { ...this.assignment, pooled: false });
    this.assignment = assignment;
    if (!same) this.drop();
    // After the reply, which the start of a session waits for.
    setTimeout(() => this.inUse || this.prepare());
  }

  /** Call `prepare` once the process has ended and its files are saved. */
  take(language: Language): JobProcess {
    if (!this.assignment) throw new Error('The executor has no assignment');
    if (this.workload) return new MachineProcess(language, this.assignment, this.workload);
    this.inUse = true;
    this.language = language;
    const taken = this.waiting?.alive && this.waiting.language === language ? this.waiting : undefined;
    if (taken) this.waiting = undefined;
    this.drop();
    return taken ?? new SandboxedProcess(language, this.assignment);
  }

  prepare(): void {
    this.inUse = false;
    if (this.workload || !this.assignment) return;
    try {
      this.waiting ??= new SandboxedProcess(this.language ?? this.assignment.warm_language, this.assignment);
      clearTimeout(this.idleTimer);
      if (!this.assignment.pooled) this.idleTimer = setTimeout(() => this.drop(), IDLE_MS);
    } catch (error) {
      log('No process could be started ahead of time', { error: String(error) });
    }
  }

  private drop(): void {
    clearTimeout(this.idleTimer);
    this.waiting?.kill();
    this.waiting = undefined;
  }
}
