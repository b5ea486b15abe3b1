import { cp, rm } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { transformFile } from '@swc/core';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { version } from '../../package.json';
import { PackageBundle } from './bundle-packages';
import { precompile } from './precompile';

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

/** In every sandbox, with no `node_modules` above it. It is native code, so it cannot be bundled. */
const TERMINAL_PACKAGES = ['@lydell/node-pty', `@lydell/node-pty-${process.platform}-${process.arch}`];

const BUNDLERS: Record<string, typeof bundleService> = {
  executor: bundleExecutor,
  console: bundleConsole,
  client: bundleClient,
};

/** Builds a project into `dist/<name>`, with its packages and its `assets` folder beside it. */
export async function bundleApp(name: string): Promise<void> {
  const source = join(root, name === 'client' ? 'libs' : 'apps', name);
  const output = join(root, 'dist', name);
  await rm(output, { recursive: true, force: true });
  const options: BuildOptions = {
    absWorkingDir: root,
    outdir: output,
    tsconfig: join(root, 'tsconfig.base.json'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
  };
  await (BUNDLERS[name] ?? bundleService)(source, output, options);
  if (existsSync(join(source, 'assets')))
    await cp(join(source, 'assets'), join(output, 'assets'), { recursive: true });
}

async function bundleService(source: string, output: string, options: BuildOptions): Promise<void> {
  const packages = new PackageBundle();
  await build({
    ...options,
    entryPoints: [join(source, 'src/main.ts')],
    sourcemap: true,
    keepNames: true,
    define: { PACKAGE_VERSION: JSON.stringify(version) },
    // Coverage is measured on these bundles, and would count code that was shaken out as run.
    treeShaking: false,
    plugins: [decoratorMetadata, packages.plugin],
  });
  await packages.write(root, output);
}

/** Each program is one small file, since every sandbox reads it at its start. Few need the executor's packages. */
async function bundleExecutor(source: string, output: string, options: BuildOptions): Promise<void> {
  const packages = new PackageBundle();
  const programs = (names: string[], plugins: Plugin[]): Promise<unknown> =>
    build({
      ...options,
      // A script that is run from stored code has no `import()`.
      supported: { 'dynamic-import': !names.includes('main') },
      entryPoints: names.map((name) => join(source, `src/${name}.ts`)),
      minifyWhitespace: true,
      legalComments: 'external',
      plugins,
    });
  await Promise.all([
    programs(['main'], [packages.plugin]),
    programs(['javascript-runner', 'javascript-kernel', 'apply-layer'], []),
  ]);
  await Promise.all([packages.write(root, output), precompile(join(output, 'main.js'), 'program')]);
  for (const name of TERMINAL_PACKAGES)
    await cp(join(root, 'node_modules', name), join(output, 'node_modules', name), { recursive: true });
}

async function bundleConsole(source: string, _output: string, options: BuildOptions): Promise<void> {
  await build({
    ...options,
    entryPoints: [join(source, 'src/main.tsx')],
    tsconfig: join(source, 'tsconfig.json'),
    platform: 'browser',
    target: 'es2022',
    minify: true,
    legalComments: 'external',
  });
}

async function bundleClient(source: string, _output: string, options: BuildOptions): Promise<void> {
  await build({ ...options, entryPoints: [join(source, 'src/index.ts')], external: ['ws'] });
}
