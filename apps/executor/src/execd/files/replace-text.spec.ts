import fc from 'fast-check';
import { replaceText } from './replace-text';
import { encode } from './text-encoding';

it.each(['utf-8', 'utf-16le', 'utf-16be'] as const)(
  'does in %s what replacing in a string does',
  (encoding) => {
    const text = (minLength: number, maxLength: number) =>
      fc.string({ unit: fc.constantFrom('a', '\u6100', '\u6161', '$', '&'), minLength, maxLength });
    fc.assert(
      fc.property(text(0, 20), text(1, 2), text(0, 3), (whole, old, replacement) => {
        expect(replaceText(encode(`\ufeff${whole}`, encoding), old, replacement)).toEqual({
          content: encode(`\ufeff${whole.split(old).join(replacement)}`, encoding),
          count: whole.split(old).length - 1,
        });
      }),
      { seed: 1 },
    );
  },
);

it('finds lines in a file with Windows endings, and leaves bytes that are no text alone', () => {
  const { content } = replaceText(Buffer.from('\xe9 a\r\nb\r\n', 'latin1'), 'a\nb', 'c\nd');
  expect(content.toString('latin1')).toBe('\xe9 c\r\nd\r\n');
});
