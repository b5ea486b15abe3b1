import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { startPaddock } from '@paddock/testing';
import { post } from './post';

const WARM_UP_ROUNDS = 200;
const ROUNDS = 100;
const APART_MS = 100;
const TARGET = 1.5;
const HANDLER = { language: 'python', code: 'def handler(event): return 1' };

async function time(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function percentile(samples: number[], share: number): number {
  return [...samples].sort((first, second) => first - second)[Math.ceil(share * samples.length) - 1] ?? NaN;
}

function baseline(): void {
  if (spawnSync('/usr/bin/python3', ['-c', 'pass'], { stdio: 'ignore' }).status !== 0)
    throw new Error('Python failed');
}

async function measure(url: string): Promise<Record<string, number[]>> {
  const { session_id: session } = await post(`${url}/api/v1/sessions`, { template_id: 'python-basic' });
  const execute = async (): Promise<void> => {
    const result = await post(`${url}/api/v1/sessions/${String(session)}/execute?wait=true`, HANDLER);
    if (result['return_value'] !== 1) throw new Error(`The handler failed: ${JSON.stringify(result)}`);
  };
  for (let round = 0; round < WARM_UP_ROUNDS; round += 1) await execute();
  const [python, apart, backToBack]: [number[], number[], number[]] = [[], [], []];
  for (let round = 0; round < ROUNDS; round += 1) {
    await sleep(APART_MS);
    python.push(await time(baseline));
    await sleep(APART_MS);
    apart.push(await time(execute));
    // The first of these finds the next process half started. The second is in the steady state.
    await execute();
    backToBack.push(await time(execute));
  }
  return {
    '/usr/bin/python3 -c pass': python,
    'Handler, 100 ms apart': apart,
    'Handler, back to back': backToBack,
  };
}

async function main(): Promise<void> {
  const { backing } = parseArgs({ options: { backing: { type: 'string', default: 'sqlite' } } }).values;
  if (!['sqlite', 'mariadb'].includes(backing)) throw new Error('--backing is sqlite or mariadb');
  const paddock = await startPaddock({ backing });
  const series = Object.entries(await measure(paddock.url).finally(paddock.stop));
  const base = percentile(series[0]?.[1] ?? [], 0.5);
  console.log(
    `Submit to result on ${backing}, ${ROUNDS} interleaved rounds, ${cpus().length} x ${cpus()[0]?.model}\n`,
  );
  console.log(`${''.padEnd(26)}   median       p95   ratio`);
  for (const [name, samples] of series) {
    const [median = NaN, p95 = NaN] = [0.5, 0.95].map((share) => percentile(samples, share));
    console.log(
      `${name.padEnd(26)}${median.toFixed(1).padStart(6)} ms ${p95.toFixed(1).padStart(6)} ms ${(median / base).toFixed(2).padStart(7)}`,
    );
  }
  console.log(`\nThe target for a repeated handler is a ratio of at most ${TARGET}.`);
}

void main();
