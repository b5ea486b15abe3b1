import fc from 'fast-check';
import { Lines } from './lines';

function split(chunks: Buffer[]): string[] {
  const lines = new Lines();
  return [...chunks.flatMap((chunk) => lines.add(chunk)), ...lines.end()];
}

it.each([
  ['abc', ['abc']],
  ['x\n\n\ny\n', ['x', '\n', '\n', 'y']],
  ['a\r\nb\rc\r\n\r\n', ['a', 'b', 'c', '\n']],
])('cuts %j', (text, expected) => expect(split([Buffer.from(text)])).toEqual(expected));

it('gives the same lines wherever the pipe cuts the bytes', () => {
  const text = fc.string({ unit: fc.constantFrom('a', '\n', '\r', 'é', '数', '😀') });
  fc.assert(
    fc.property(text, fc.array(fc.nat(30)), (whole, places) => {
      const bytes = Buffer.from(whole);
      const cuts = [0, ...places.sort((a, b) => a - b)];
      expect(split(cuts.map((cut, index) => bytes.subarray(cut, cuts[index + 1])))).toEqual(split([bytes]));
    }),
    { seed: 1 },
  );
});
