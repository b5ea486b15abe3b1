import { LIMITS, type Assignment, type Job } from '@paddock/contracts/executor';
import type { CappedOutput } from './capped-output';

/** With room for the line of usage figures that comes before the return value. */
export const RESULT_BYTES = LIMITS.returnValueBytes + 64;

/** One interpreter, which runs one job and is never used again. */
export interface JobProcess {
  readonly assignment: Assignment;
  readonly stdout: CappedOutput;
  readonly stderr: CappedOutput;
  readonly result: CappedOutput;
  /** Its exit code, once all of its processes are gone and all of their output is read. */
  readonly ended: Promise<number>;
  begin(job: Job): void;
  kill(): void;
}
