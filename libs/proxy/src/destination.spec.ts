import { newSessionId } from '@paddock/contracts';
import fc from 'fast-check';
import { destinationInLabel, destinationInPath, labelOf } from './destination';
import { assertSigned, signRoute } from './signed-routes';

const id = newSessionId();

it('a route reads back as it was made, fits a DNS label, and is good for nothing else', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 65_534 }),
      fc.maxSafeNat(),
      fc.constantFrom('', '/', '?a', '/a/b?c'),
      (port, expires, rest) => {
        const signature = signRoute('secret', id, port, expires);
        const path = rest.startsWith('/') ? rest : `/${rest}`;
        expect(labelOf(id, port, signature).length).toBeLessThanOrEqual(63);
        expect(
          destinationInLabel(`${labelOf(id, port, signature).toUpperCase()}.example.test:80`, path),
        ).toEqual({ id, port, signature, path, prefix: '' });
        const signed = { id, prefix: '/p', rest: `/${signature.join('/')}${rest}` };
        expect(destinationInPath('secret', { ...signed, port: String(port) })).toEqual({
          id,
          port,
          signature,
          path,
          prefix: `/p/${signature.join('/')}`,
        });
        expect(destinationInPath('secret', { ...signed, port: String(port + 1) })).toMatchObject({
          signature: undefined,
          path: signed.rest,
        });
        expect(() => assertSigned('secret', newSessionId(), port, signature, 0)).toThrow('wrong');
      },
    ),
    { seed: 1 },
  );
});

it('a signature is good to the end of its second', () => {
  expect(() => assertSigned('secret', id, 80, signRoute('secret', id, 80, 5), 5999)).not.toThrow();
  expect(() => assertSigned('secret', id, 80, signRoute('secret', id, 80, 5), 6000)).toThrow('expired');
});
