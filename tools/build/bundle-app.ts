import { cp, rm } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { transformFile } from '@swc/core';
import { build, type Plugin } from 'esbuild';
import { PackageBundle } from './bundle-packages';

const root = resolve(__dirname, '../..');

/** Nest injects by constructor types, which esbuild cannot emit and swc can. */
const decoratorMetadata: Plugin = {
  name: 'decorator-metadata',
  setup(bundler): void {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const { code } = await transformFile(path, {
        swcrc: false,
        sourceMaps: 'inline',
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
      });
      return { contents: code, loader: 'js' };
    });
  },
};

/** Builds `apps/<name>` into `dist/<name>/main.js`, with its packages and its `assets` folder beside it. */
export async function bundleApp(name: string): Promise<void> {
  const source = join(root, 'apps', name);
  const output = join(root, 'dist', name);
  const packages = new PackageBundle();
  await build({
    absWorkingDir: root,
    entryPoints: ['main.ts', ...(name === 'executor' ? ['javascript-runner.ts'] : [])].map((file) =>
      join(source, 'src', file),
    ),
    outdir: output,
    tsconfig: join(root, 'tsconfig.base.json'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    sourcemap: true,
    keepNames: true,
    // Coverage is measured on these bundles, and would count code that was shaken out as run.
    treeShaking: false,
    plugins: [decoratorMetadata, packages.plugin],
    logLevel: 'warning',
  });
  await packages.write(root, output);
  await rm(join(output, 'assets'), { recursive: true, force: true });
  if (existsSync(join(source, 'assets'))) {
    await cp(join(source, 'assets'), join(output, 'assets'), { recursive: true });
  }
}
