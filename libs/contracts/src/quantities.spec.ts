import fc from 'fast-check';
import { parseCores, parseSize } from './quantities';

describe('quantities', () => {
  it.each([
    ['512Mi', 512 * 2 ** 20],
    ['1.5Gi', 1.5 * 2 ** 30],
    ['2G', 2e9],
    ['1000', 1000],
  ])('reads the size %s', (text, bytes) => expect(parseSize(text)).toBe(bytes));

  it.each(['', 'Mi', '-1Mi', '1 Mi', '1MB', '1e3', '0x10', '1,5Gi', '1Mi\n'])(
    'reads no size in %j',
    (text) => {
      expect(parseSize(text)).toBeNaN();
    },
  );

  it.each(['', 'two', '-1', '1e0', 'Infinity'])('reads no cores in %j', (text) =>
    expect(parseCores(text)).toBeNaN(),
  );

  it('reads the same amount in either unit', () => {
    fc.assert(
      fc.property(fc.integer({ min: 0, max: 99_999 }), (amount) => {
        expect(parseSize(`${amount}Gi`)).toBe(parseSize(`${amount * 1024}Mi`));
        expect(parseCores(`${amount}m`)).toBe(parseCores(String(amount / 1000)));
      }),
      { seed: 3 },
    );
  });
});
