import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@paddock/setup';

const STAMP = 'dist/.sources';
const FOLDERS = ['apps', 'libs', 'tools/build'];

function sourcesDigest(): string {
  const files = FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
  );
  const hash = createHash('sha256');
  for (const file of [...files.sort(), 'package-lock.json', 'tsconfig.base.json']) {
    if (!/^apps\/e2e|spec\.ts$/.test(file) && statSync(file).isFile())
      hash.update(file).update(readFileSync(file));
  }
  return hash.digest('hex');
}

/** Nx would find nothing to do either, but takes seconds over it. */
export function buildIfOutdated(): void {
  const digest = sourcesDigest();
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === digest) return;
  console.log('Building');
  run(['npx', 'nx', 'run-many', '--target=build']);
  writeFileSync(STAMP, digest);
}
