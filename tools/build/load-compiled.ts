// Stands in for a bundle `x.js`, whose text is in `x.source.js`. What V8 has stored of it saves a start half of its time.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { wrap } from 'node:module';
import { Script } from 'node:vm';

const [source = '', cache = ''] = ['source.js', 'cache'].map((ending) => __filename.replace(/js$/, ending));
const bundle = { exports: {} as Record<string, () => unknown> };

function compile(cachedData?: Buffer): Script {
  return new Script(wrap(readFileSync(source, 'utf8')), { filename: source, cachedData });
}

function run(script: Script): Script {
  (script.runInThisContext() as (...scope: unknown[]) => void)(
    bundle.exports,
    require,
    bundle,
    __filename,
    __dirname,
  );
  return script;
}

/** A program cannot be run just for this, so all of it is compiled. Of packages, only what loading them calls. */
function store(kind: string | undefined): void {
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  if (kind === 'program') setFlagsFromString('--no-lazy');
  const script = compile();
  setFlagsFromString('--lazy');
  if (kind === 'packages') run(script);
  for (const load of Object.values(bundle.exports)) load();
  writeFileSync(cache, script.createCachedData());
}

// Another release of Node refuses what was stored, and compiles as usual.
if (require.main === module && process.argv[2] === '--store-compiled') store(process.argv[3]);
else run(compile(existsSync(cache) ? readFileSync(cache) : undefined));

export const { exports: packages } = bundle;
