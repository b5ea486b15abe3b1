import { posix } from 'node:path';
import fc from 'fast-check';
import { PaddockError } from './errors';
import { normalizeWorkspacePath } from './workspace-path';

describe('normalizeWorkspacePath', () => {
  it.each([
    ['/workspace/a/b.txt', 'a/b.txt'],
    ['./a//b/', 'a/b'],
    ['/workspace', ''],
    ['workspace/a', 'workspace/a'],
    ['数据 é.txt', '数据 é.txt'],
    ['..a/b..', '..a/b..'],
  ])('reads %j as %j', (given, path) => expect(normalizeWorkspacePath(given)).toBe(path));

  it.each([
    ['../a', '".."'],
    ['/workspace/../etc/passwd', '".."'],
    ['/etc/passwd', 'outside'],
    ['/workspaces/a', 'outside'],
    ['a\0b', 'NUL'],
    ['\ud800', 'Unicode'],
    ['é'.repeat(128), '255 bytes'],
    ['a/'.repeat(513), '1024 bytes'],
  ])('refuses case %#', (given, reason) => expect(() => normalizeWorkspacePath(given)).toThrow(reason));

  it('never leaves the workspace, and is its own fixed point', () => {
    const pieces = fc.constantFrom('/', '.', '..', 'a', 'workspace', '/workspace', '\\', ' ');
    fc.assert(
      fc.property(fc.string({ unit: pieces }), (given) => {
        let path;
        try {
          path = normalizeWorkspacePath(given);
        } catch (error) {
          return error instanceof PaddockError;
        }
        expect(posix.resolve('/workspace', path)).toBe(path ? `/workspace/${path}` : '/workspace');
        return normalizeWorkspacePath(path) === path;
      }),
      { seed: 2, numRuns: 2000 },
    );
  });
});
