import { execFileSync } from 'node:child_process';
import { mkdir, readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { build } from 'esbuild';

/** The least share of lines, in percent. The executor runs inside sandboxes, where it cannot be measured. */
const THRESHOLDS = {
  'apps/sessions': 80,
  'apps/api': 70,
  'apps/executions': 70,
  'apps/templates': 70,
  'apps/files': 70,
  'apps/containers': 70,
  'libs/contracts': 60,
  'libs/messaging': 60,
  'libs/persistence': 60,
  'libs/runtime': 60,
  'libs/service': 60,
  'libs/storage': 60,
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

/** Prints each project's coverage, and returns how many fall short. */
export async function checkCoverage(): Promise<number> {
  const options = [
    '--temp-directory=coverage/raw',
    '--reporter=json-summary',
    '--reporter=html',
    '--exclude-after-remap',
    '--exclude=node_modules',
  ];
  execFileSync(process.execPath, [require.resolve('c8/bin/c8.js'), 'report', ...options], {
    stdio: 'inherit',
  });
  const summary = JSON.parse(await readFile('coverage/coverage-summary.json', 'utf8')) as Record<
    string,
    { lines: { total: number; covered: number } }
  >;
  console.log('\nLines run by the black-box tests (details in coverage/index.html)');
  return Object.entries(THRESHOLDS).filter(([project, least]) => {
    const files = Object.entries(summary).filter(([path]) => path.startsWith(`${resolve(project)}/`));
    const sum = (kind: 'total' | 'covered'): number =>
      files.reduce((lines, [, file]) => lines + file.lines[kind], 0);
    const percent = (100 * sum('covered')) / sum('total') || 0;
    console.log(
      `  ${project.padEnd(18)} ${percent.toFixed(1).padStart(5)}%  ${percent < least ? 'BELOW' : 'at least'} ${least}%`,
    );
    return percent < least;
  }).length;
}
