import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { linesRun } from './lines-run';

it('tells the lines that a real process ran from those that it did not', () => {
  const folder = mkdtempSync(join(tmpdir(), 'paddock-coverage-'));
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  try {
    writeFileSync(join(folder, 'main.ts'), "import { sign } from './sign';\nsign(1);\n");
    writeFileSync(
      join(folder, 'sign.ts'),
      'export function sign(n: number) {\n  // No code.\n  if (n > 0) {\n    return 1;\n  }\n  return -1;\n}\n',
    );
    buildSync({
      absWorkingDir: folder,
      entryPoints: ['main.ts'],
      outdir: '.',
      bundle: true,
      format: 'cjs',
      sourcemap: true,
    });
    execFileSync(process.execPath, ['main.js'], { cwd: folder, env: { NODE_V8_COVERAGE: 'raw' } });
    const { result } = JSON.parse(read(join('raw', readdirSync(join(folder, 'raw'))[0])));
    const { functions } = result.find(({ url }) => url.endsWith('/main.js') && url.includes(folder));
    const lines = linesRun(read('main.js'), JSON.parse(read('main.js.map')), [functions]);
    expect(lines.map(({ source, line, run }) => `${source}:${line} ${run}`)).toEqual([
      'sign.ts:1 true',
      'sign.ts:3 true',
      'sign.ts:4 true',
      'sign.ts:6 false',
      'main.ts:2 true',
    ]);
  } finally {
    rmSync(folder, { recursive: true });
  }
});
