import fc from 'fast-check';
import { boundedLines } from './bounded-lines';

it('gives the same lines however the bytes are cut, and none that is over the limit', () => {
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom('a', '数', '\r'), maxLength: 8 })),
      fc.integer({ min: 1, max: 20 }),
      (lines, step) => {
        const found: (string | undefined)[] = [];
        const take = boundedLines(10, (line) => found.push(line));
        const bytes = Buffer.from(`${lines.map((line) => `${line}\n`).join('')}unfinished`);
        for (let start = 0; start < bytes.length; start += step) take(bytes.subarray(start, start + step));
        expect(found).toEqual(lines.map((line) => (Buffer.byteLength(line) > 10 ? undefined : line)));
      },
    ),
    { seed: 3, numRuns: 300 },
  );
});
