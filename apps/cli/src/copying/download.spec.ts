import { resolve } from 'node:path';
import fc from 'fast-check';
import { localPath } from './download';

it('no path that a sandbox lists leads out of the target', () => {
  const part = fc.constantFrom('a', '..', '.', '', 'workspace', 'workspace2', '...', 'é');
  let admitted = 0;
  fc.assert(
    fc.property(
      fc.constantFrom('/workspace/', '/workspace', '/', ''),
      fc.array(part, { maxLength: 5 }),
      (start, parts) => {
        let local;
        try {
          local = localPath(start + parts.join('/'), '/workspace', '/home/out');
        } catch (error) {
          return expect(String(error)).toContain('is not inside');
        }
        admitted += 1;
        expect(`${resolve(local)}/`).toMatch(/^\/home\/out\//);
      },
    ),
    { seed: 9, numRuns: 1000 },
  );
  expect(admitted).toBeGreaterThan(50);
});
