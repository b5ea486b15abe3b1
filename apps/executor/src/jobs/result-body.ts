import { KIB, type Job, type ResultReport } from '@paddock/contracts/executor';
import { StringDecoder } from 'node:string_decoder';
import type { Outcome, Output } from './run-job';

const SLICE_BYTES = 64 * KIB;
const NEWLINE = 0x0a;

/** The inside of a JSON string. Invalid UTF-8 is replaced, and a character that the cap cut in two is left out. */
function* escaped({ bytes, truncated }: Output): Iterable<string> {
  const decoder = new StringDecoder();
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    yield JSON.stringify(decoder.write(bytes.subarray(start, start + SLICE_BYTES))).slice(1, -1);
  }
  if (!truncated) yield decoder.end();
}

/** A `ResultReport` in pieces: escaped, the largest outputs would not fit a small session's memory at once. */
function* pieces(
  job: Pick<Job, 'attempt'>,
  outcome: Outcome,
  artifacts: ResultReport['artifacts'],
): Iterable<string | Buffer> {
  const { stdout, stderr, notices } = outcome;
  const fields: Omit<ResultReport, 'stdout' | 'stderr'> = {
    attempt: job.attempt,
    status: outcome.status,
    stdout_truncated: stdout.truncated,
    stderr_truncated: stderr.truncated,
    exit_code: outcome.exitCode,
    execution_time: Math.round(outcome.metrics.duration_ms * 10) / 10_000,
    metrics: outcome.metrics,
    artifacts,
  };
  yield `${JSON.stringify(fields).slice(0, -1)},"stdout":"`;
  yield* escaped(stdout);
  yield '","stderr":"';
  yield* escaped(stderr);
  const lineBreak = notices.length > 0 && (stderr.bytes.at(-1) ?? NEWLINE) !== NEWLINE ? '\n' : '';
  yield JSON.stringify(lineBreak + notices.map((notice) => `paddock: ${notice}\n`).join('')).slice(1);
  yield ',"return_value":';
  yield outcome.returnValue;
  yield '}';
}

/** A small result is sent in one write. */
export function resultBody(
  job: Pick<Job, 'attempt'>,
  outcome: Outcome,
  artifacts: ResultReport['artifacts'],
): string | Iterable<string | Buffer> {
  const size = outcome.stdout.bytes.length + outcome.stderr.bytes.length + outcome.returnValue.length;
  const body = pieces(job, outcome, artifacts);
  return size > SLICE_BYTES ? body : [...body].join('');
}
