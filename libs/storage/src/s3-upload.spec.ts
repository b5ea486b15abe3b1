import { Readable } from 'node:stream';
import fc from 'fast-check';
import { partsOf } from './s3-upload';

it('however a body is cut up, its parts are full but for the last, and add up to it', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 0, max: 20 }), { maxLength: 8 }),
      fc.constantFrom([1, 7], [10_000, 70_000]),
      async (sizes, [unit, partBytes]) => {
        const chunks = sizes.map((size, index) => Buffer.alloc(size * unit, `${index}ab`));
        const parts: Buffer[] = [];
        for await (const { bytes, last } of partsOf(Readable.from(chunks), partBytes)) {
          expect(last ? bytes.length > 0 || parts.length === 0 : bytes.length === partBytes).toBe(true);
          parts.push(Buffer.from(bytes));
        }
        expect(Buffer.concat(parts).equals(Buffer.concat(chunks))).toBe(true);
      },
    ),
    { seed: 5, numRuns: 200 },
  ));
