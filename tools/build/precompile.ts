import { execFile } from 'node:child_process';
import { rename } from 'node:fs/promises';
import { promisify } from 'node:util';
import { build } from 'esbuild';

/** Moves a bundle aside, and puts a loader in its place that starts it from compiled code. */
export async function precompile(bundle: string, kind: 'program' | 'packages'): Promise<void> {
  await rename(bundle, bundle.replace(/js$/, 'source.js'));
  await build({
    entryPoints: [`${__dirname}/load-compiled.ts`],
    outfile: bundle,
    platform: 'node',
    format: 'cjs',
  });
  await promisify(execFile)(process.execPath, [bundle, '--store-compiled', kind]);
}
