import { isBuiltin } from 'node:module';
import { build, type Plugin } from 'esbuild';
import { precompile } from './precompile';

const FILE_NAME = 'packages.js';

/** Loaded from `node_modules`: they hold native code or files of their own, or few processes need them. */
const LEFT_OUT = [
  'better-sqlite3',
  'swagger-ui-dist/*',
  'dockerode',
  '@kubernetes/client-node',
  'koffi',
  '@lydell/*',
  'ioredis',
  '@peculiar/x509',
  'mysql2',
  '@aws-sdk/*',
  '@azure/*',
  'yaml',
];

function isLeftOut(name: string): boolean {
  return (
    isBuiltin(name) ||
    LEFT_OUT.some(
      (pattern) => name === pattern || (pattern.endsWith('*') && name.startsWith(pattern.slice(0, -1))),
    )
  );
}

/** Nest and TypeORM name many packages that they can do without. */
const optionalPackages: Plugin = {
  name: 'optional-packages',
  setup(bundler): void {
    bundler.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData) return undefined;
      const resolved = isLeftOut(path)
        ? undefined
        : await bundler.resolve(path, { kind, resolveDir, pluginData: true });
      return resolved?.errors.length === 0 ? resolved : { external: true };
    });
  },
};

/**
 * Puts the packages that an app imports into one file beside it. Finding and reading their thousands of files is
 * most of a service's start. The app's own bundle stays small, with a source map of its own code alone.
 */
export class PackageBundle {
  private readonly names = new Set<string>();

  readonly plugin: Plugin = {
    name: 'package-bundle',
    setup: (bundler): void => {
      bundler.onResolve({ filter: /^/, namespace: 'package' }, () => ({ external: true }));
      bundler.onResolve({ filter: /^[^./]/ }, ({ path }) => {
        if (path.startsWith('@paddock/')) return undefined;
        if (isLeftOut(path)) return { external: true };
        this.names.add(path);
        return { path, namespace: 'package' };
      });
      bundler.onLoad({ filter: /^/, namespace: 'package' }, ({ path }) => ({
        contents: `module.exports = require('./${FILE_NAME}').packages[${JSON.stringify(path)}]();`,
      }));
    },
  };

  /** Call it once the app is built with `plugin`. Each package still loads only when it is first imported. */
  async write(root: string, output: string): Promise<void> {
    const loaders = [...this.names]
      .sort()
      .map((name) => `exports[${JSON.stringify(name)}] = () => require(${JSON.stringify(name)});`);
    await build({
      stdin: { contents: loaders.join('\n'), resolveDir: root },
      outfile: `${output}/${FILE_NAME}`,
      bundle: true,
      platform: 'node',
      target: 'node20',
      minifyWhitespace: true,
      legalComments: 'external',
      plugins: [optionalPackages],
      logLevel: 'error',
    });
    await precompile(`${output}/${FILE_NAME}`, 'packages');
  }
}
