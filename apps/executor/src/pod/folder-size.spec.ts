import { mkdirSync, mkdtempSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { folderSize } from './folder-size';

it('adds up files without touching a closed one or following a link, and a missing folder is empty', async () => {
  const root = mkdtempSync(join(tmpdir(), 'paddock-size-'));
  const closed = join(root, 'a/closed');
  mkdirSync(join(root, 'a'));
  writeFileSync(closed, '12345', { mode: 0 });
  symlinkSync('a', join(root, 'link'));
  const { ctimeNs } = statSync(closed, { bigint: true });
  expect([await folderSize(root), statSync(closed, { bigint: true }).ctimeNs]).toEqual([5, ctimeNs]);
  rmSync(root, { recursive: true });
  expect(await folderSize(root)).toBe(0);
});
