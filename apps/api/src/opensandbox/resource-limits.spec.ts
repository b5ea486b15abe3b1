import { parseSize } from '@paddock/contracts';
import fc from 'fast-check';
import { parseBytes, toResources } from './resource-limits';

it.each([
  ['1.5Gi', 1.5 * 2 ** 30],
  ['2GiB', 2 ** 31],
  ['512mi', 2 ** 29],
  ['100MB', 1e8],
  ['1g', 1e9],
  ['4096', 4096],
  ['1Gig', NaN],
  ['-1Gi', NaN],
  ['', NaN],
])('%s is %d bytes', (text, bytes) => expect(parseBytes(text)).toBe(bytes));

it('never gives more memory than was asked for, nor a page less', () => {
  fc.assert(
    fc.property(fc.integer({ min: 2 ** 26, max: 2 ** 40 }), (bytes) => {
      const shortBy = bytes - parseSize(toResources({ memory: String(bytes) }).memory!);
      expect([shortBy >= 0, shortBy < 4096]).toEqual([true, true]);
    }),
    { seed: 1 },
  );
});
