// Becomes each app's `packages.js`. Run as a program, it stores what V8 has compiled, which saves later starts half of their time.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { wrap } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';

const [source, cache] = [join(__dirname, 'packages.source.js'), join(__dirname, 'packages.cache')];
const bundle = { exports: {} as Record<string, () => unknown> };
// Another release of Node refuses the cache, and compiles as usual.
const script = new Script(wrap(readFileSync(source, 'utf8')), {
  filename: source,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
(script.runInThisContext() as (...scope: unknown[]) => void)(
  bundle.exports,
  require,
  bundle,
  source,
  __dirname,
);

if (require.main === module) {
  for (const load of Object.values(bundle.exports)) load();
  writeFileSync(cache, script.createCachedData());
}

export const { exports: packages } = bundle;
