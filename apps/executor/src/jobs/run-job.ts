import { isUtf8 } from 'node:buffer';
import {
  LIMITS,
  MIB,
  type ExecutionMetrics,
  type Job,
  type ReportedStatus,
} from '@paddock/contracts/executor';
import type { CappedOutput } from '../sandbox/capped-output';
import type { JobProcess } from '../sandbox/job-process';
import { UsageMeter } from './usage-meter';

export type Output = Pick<CappedOutput, 'bytes' | 'truncated'>;

export interface Outcome {
  status: ReportedStatus;
  exitCode: number;
  stdout: Output;
  stderr: Output;
  /** Added to stderr, each on a line of its own. */
  notices: string[];
  /** Valid JSON text. */
  returnValue: Buffer;
  metrics: ExecutionMetrics;
}

export const SESSION_ENDED = 'The session ended before this execution did.';
const NULL = Buffer.from('null');

/** The outcome of a job whose code never ran. */
export function notRun(status: ReportedStatus, notice: string): Outcome {
  const nothing = { bytes: Buffer.alloc(0), truncated: false };
  const metrics = { duration_ms: 0, cpu_time_ms: 0, peak_memory_mb: 0 };
  return {
    status,
    exitCode: -1,
    stdout: nothing,
    stderr: nothing,
    notices: [notice],
    returnValue: NULL,
    metrics,
  };
}

/** Resolves once no process of the job is left. */
export async function runJob(job: Job, sandboxed: JobProcess, shutdown: AbortSignal): Promise<Outcome> {
  const meter = new UsageMeter();
  let stopped: [ReportedStatus, string] | undefined;
  const stop = (status: ReportedStatus, notice: string): void => {
    stopped ??= [status, notice];
    meter.sample();
    sandboxed.kill();
  };
  const onShutdown = (): void => stop('failed', SESSION_ENDED);
  const seconds = `${job.timeout_seconds} second${job.timeout_seconds === 1 ? '' : 's'}`;
  const timer = setTimeout(
    () => stop('timeout', `Timeout: the execution timed out after ${seconds}.`),
    job.timeout_seconds * 1000,
  );
  shutdown.addEventListener('abort', onShutdown);
  let exitCode: number;
  try {
    sandboxed.begin(job);
    meter.sample();
    exitCode = await sandboxed.ended;
  } catch (error) {
    meter.stop({ cpuMs: 0, peakKib: 0 });
    throw error;
  } finally {
    clearTimeout(timer);
    shutdown.removeEventListener('abort', onShutdown);
  }

  const { usage, value, fault } = readResult(sandboxed.result);
  const { metrics, outOfMemory } = meter.stop(usage);
  const limit = `${Math.round(sandboxed.assignment.memory_bytes / MIB)} MiB`;
  const notices = [
    ...(outOfMemory ? [`A process was killed: the session ran out of memory. Its limit is ${limit}.`] : []),
    ...(stopped ? [stopped[1]] : []),
    ...(fault && exitCode === 0 ? [fault] : []),
  ];
  const status = stopped?.[0] ?? (exitCode === 0 && !fault ? 'success' : 'failed');
  return {
    status,
    exitCode: status === 'success' ? 0 : exitCode || 1,
    stdout: sandboxed.stdout,
    stderr: sandboxed.stderr,
    notices,
    returnValue: status === 'success' ? value : NULL,
    metrics,
  };
}

/** The code can write to this channel too, so nothing in it is believed. Shell, and code that exits early, write none. */
function readResult({ bytes, truncated }: Output): {
  usage: { cpuMs: number; peakKib: number };
  value: Buffer;
  fault?: string;
} {
  const [line = '', cpuMs = 0, peakKib = 0] =
    /^(\d{1,12}(?:\.\d{1,3})?) (\d{1,12})\n/.exec(bytes.toString('latin1', 0, 64)) ?? [];
  const result = {
    usage: { cpuMs: Number(cpuMs), peakKib: Number(peakKib) },
    value: bytes.length > 0 ? bytes.subarray(line.length) : NULL,
  };
  if (truncated || result.value.length > LIMITS.returnValueBytes) {
    return {
      ...result,
      fault: `The return value is larger than the limit of ${LIMITS.returnValueBytes / MIB} MiB. Write it to a file.`,
    };
  }
  return isJson(result.value)
    ? result
    : { ...result, fault: 'The return value was damaged by a write to its descriptor.' };
}

function isJson(bytes: Buffer): boolean {
  try {
    JSON.parse(bytes.toString());
    return isUtf8(bytes);
  } catch {
    return false;
  }
}
