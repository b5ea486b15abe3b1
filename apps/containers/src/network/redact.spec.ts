import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { redacting } from './redact';

it('hides a secret wherever the stream is cut, and changes nothing else', () => {
  const secret = 'ababac';
  const text = fc.array(fc.constantFrom('ab', 'c', 'é', secret)).map((pieces) => pieces.join(''));
  return fc.assert(
    fc.asyncProperty(text, fc.array(fc.nat(40)), async (whole, places) => {
      const cuts = [0, ...places.sort((a, b) => a - b)];
      const chunks = cuts.map((cut, index) => Buffer.from(whole).subarray(cut, cuts[index + 1]));
      expect(String(await buffer(Readable.from(chunks).pipe(redacting([secret]))))).toBe(
        whole.replaceAll(secret, '******'),
      );
    }),
    { seed: 1 },
  );
});
