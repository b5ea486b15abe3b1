import { closeSync, readFileSync, writeFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { parseExact, Refusal, stringifyExact } from './javascript/exact-json';
import { loadCode } from './javascript/load-code';

// Node loads this same file again in another thread, for these.
export { initialize, load, resolve } from './javascript/module-hooks';

interface Pipe {
  _handle: { setBlocking(blocking: boolean): void };
}

const JOB = 3;
const RESULT = 4;
/** Node's own code for a program whose awaited promise can never settle. */
const UNSETTLED_EXIT_CODE = 13;

/** Waits for one job, runs it, and writes its usage and return value. */
async function main(): Promise<void> {
  // Node would queue what a full pipe doesn't take, and drop that queue when the code exits.
  for (const output of [process.stdout, process.stderr] as unknown as Pipe[])
    output._handle.setBlocking(true);
  const [mode, code = '', eventJson = ''] = readFileSync(JOB, 'utf8').split('\0');
  closeSync(JOB);
  const started = process.cpuUsage();
  let value = 'null';
  let settled = false;
  process.once('beforeExit', () => {
    if (settled) return;
    console.error('paddock: The code awaited a promise that can never settle.');
    process.exitCode = UNSETTLED_EXIT_CODE;
  });
  process.once('exit', () => {
    const { user, system } = process.cpuUsage(started);
    const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? 0;
    writeFileSync(RESULT, `${(user + system) / 1000} ${peakKib}\n${value}`);
  });
  const handler = await loadCode(code, __filename);
  if (handler && mode !== 'script') {
    value = stringifyExact(await handler(parseExact(eventJson)));
    process.exit();
  }
  settled = true;
}

function fail(error: unknown): never {
  if (error instanceof Error && error.stack) {
    error.stack = error.stack.replace(/\n +at .*(javascript-runner\.js|node:internal|node:vm).*/g, '');
  }
  console.error(error instanceof Refusal ? `paddock: ${error.message}` : error);
  process.exit(1);
}

if (isMainThread && require.main === module) main().catch(fail);
