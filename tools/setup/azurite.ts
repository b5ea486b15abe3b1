import { existsSync, renameSync, rmSync } from 'node:fs';
import { run } from '@paddock/setup';

const FOLDER = '.cache/azurite';

/** Azure's own emulator of Blob Storage. It is large and only tests need it, so it is kept out of `node_modules`. */
export function ensureAzurite(): void {
  if (existsSync(FOLDER)) return;
  console.log(`Installing Azurite into ${FOLDER}`);
  const draft = `${FOLDER}.draft`;
  rmSync(draft, { recursive: true, force: true });
  run([
    'npm',
    'install',
    '--prefix',
    draft,
    '--ignore-scripts',
    '--no-audit',
    '--no-package-lock',
    'azurite@3.35.0',
  ]);
  renameSync(draft, FOLDER);
}
