import fc from 'fast-check';
import { OutputTail } from './output-tail';

it('gives the end of all that was added, from any offset', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uint8Array({ maxLength: 40 })),
      fc.integer({ min: 1, max: 16 }),
      fc.nat(100),
      (chunks, size, wanted) => {
        const tail = new OutputTail(size);
        for (const chunk of chunks) tail.add(Buffer.from(chunk));
        const all = Buffer.concat(chunks);
        const offset = Math.min(Math.max(wanted, all.length - size), all.length);
        expect(tail.since(wanted)).toEqual({ offset, bytes: all.subarray(offset) });
      },
    ),
    { seed: 1 },
  );
});
