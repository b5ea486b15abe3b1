import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import type { Profiler } from 'node:inspector';
import type { SourceMapPayload } from 'node:module';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { linesRun } from './lines-run';

/** The least share of lines, in percent. The executor runs inside sandboxes, where it cannot be measured. */
const THRESHOLDS = {
  'apps/sessions': 80,
  'apps/api': 70,
  'apps/executions': 70,
  'apps/templates': 70,
  'apps/files': 70,
  'apps/containers': 70,
  'apps/gateway': 70,
  'libs/contracts': 60,
  'libs/egress': 60,
  'libs/messaging': 60,
  'libs/persistence': 60,
  'libs/proxy': 60,
  'libs/runtime': 60,
  'libs/service': 60,
  'libs/storage': 60,
};

/** It has a suite of its own, and is judged there. */
const KUBERNETES = 'libs/runtime/src/kubernetes';
const BY_SUITE: Record<string, Record<string, number>> = {
  all: { ...THRESHOLDS, [KUBERNETES]: 60 },
  kubernetes: { [KUBERNETES]: 60 },
  system: {},
};

/** Returns the variable that makes the servers of the black-box tests record what they run. */
export async function prepareCoverage(): Promise<NodeJS.ProcessEnv> {
  const outfile = resolve('coverage/hook.js');
  await mkdir('coverage/raw');
  await build({
    entryPoints: [resolve(__dirname, 'coverage-hook.ts')],
    outfile,
    format: 'cjs',
    platform: 'node',
  });
  return { PADDOCK_TEST_COVERAGE_HOOK: outfile };
}

/** By `path:line`, whether any process ran it. A library's lines are in several bundles. */
async function measure(): Promise<Map<string, boolean>> {
  const processes = new Map<string, Profiler.FunctionCoverage[][]>();
  for (const name of await readdir('coverage/raw')) {
    const { result } = JSON.parse(
      await readFile(`coverage/raw/${name}`, 'utf8'),
    ) as Profiler.TakePreciseCoverageReturnType;
    for (const { url, functions } of result) processes.set(url, [...(processes.get(url) ?? []), functions]);
  }
  const lines = new Map<string, boolean>();
  for (const [url, coverage] of processes) {
    const path = fileURLToPath(url);
    const map = JSON.parse(await readFile(`${path}.map`, 'utf8')) as SourceMapPayload;
    for (const { source, line, run } of linesRun(await readFile(path, 'utf8'), map, coverage)) {
      const place = `${relative('.', resolve(path, '..', source))}:${line}`;
      lines.set(place, run || lines.get(place) === true);
    }
  }
  return lines;
}

/** Prints each project's coverage, and returns how many fall short. */
export async function checkCoverage(suite = ''): Promise<number> {
  const lines = [...(await measure())];
  await writeFile(
    'coverage/not-run.txt',
    lines.flatMap(([place, run]) => (run ? [] : `${place}\n`)).join(''),
  );
  console.log('\nLines run by the black-box tests (the others are listed in coverage/not-run.txt)');
  return Object.entries(BY_SUITE[suite] ?? THRESHOLDS).filter(([project, least]) => {
    const own = lines.filter(
      ([place]) =>
        place.startsWith(`${project}/`) && place.startsWith(KUBERNETES) === (project === KUBERNETES),
    );
    const percent = (100 * own.filter(([, run]) => run).length) / own.length || 0;
    console.log(
      `  ${project.padEnd(18)} ${percent.toFixed(1).padStart(5)}%  ${percent < least ? 'BELOW' : 'at least'} ${least}%`,
    );
    return percent < least;
  }).length;
}
