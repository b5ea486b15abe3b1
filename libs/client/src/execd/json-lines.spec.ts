import fc from 'fast-check';
import { jsonLines } from './json-lines';

it('reads the same values wherever the stream is cut', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ unit: 'grapheme' })),
      fc.integer({ min: 1, max: 20 }),
      async (values, size) => {
        const whole = values.map((value) => `${JSON.stringify(value)}\n\n`).join('');
        const chunks = async function* () {
          for (let start = 0; start < whole.length; start += size) yield whole.slice(start, start + size);
        };
        const read = [];
        for await (const value of jsonLines(chunks())) read.push(value);
        expect(read).toEqual(values);
      },
    ),
    { seed: 9 },
  ));
