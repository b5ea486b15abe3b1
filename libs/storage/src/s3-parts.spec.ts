import { Readable } from 'node:stream';
import fc from 'fast-check';
import { inParts } from './s3-parts';

it('however a body is cut up, its parts are full but for the last, and add up to it', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 20 }), { maxLength: 8 }), async (chunks) => {
      const parts: [Buffer, boolean][] = [];
      await inParts(
        Readable.from(chunks),
        async (bytes, last) => void parts.push([Buffer.from(bytes), last]),
        { part: 7, small: 3 },
      );
      const whole = Buffer.concat(chunks);
      const count = Math.max(Math.ceil(whole.length / 7), 1);
      expect(parts).toEqual(
        Array.from({ length: count }, (_, index) => [
          whole.subarray(7 * index, 7 * index + 7),
          index === count - 1,
        ]),
      );
    }),
    { seed: 5, numRuns: 200 },
  ));
