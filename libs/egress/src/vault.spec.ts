import fc from 'fast-check';
import {
  canOverlap,
  changeVault,
  matchesRequest,
  NEW_VAULT,
  secretHeadersFor,
  VAULT_MUTATION,
  viewOf,
} from './index';

const credential = (name: string, value = 'secret') => ({ name, source: { type: 'inline', value } });
const binding = (name: string, match: object) => ({
  name,
  match: { hosts: ['a.test'], ...match },
  auth: { type: 'bearer', credential: 'key' },
});
const vault = changeVault(
  undefined,
  NEW_VAULT.parse({ credentials: [credential('key')], bindings: [binding('api', { paths: ['/api/*'] })] }),
);
const mutate = (body: object) => changeVault(vault, VAULT_MUTATION.parse(body));

it.each([
  ['/api/x?y=/../', true],
  ['/other', false],
  ['/api/../other', false],
  ['/api/%2E%2e/other', false],
  ['/api/..;/other', false],
])('a request for %s gets the secret: %s', (target, gets) => {
  expect(secretHeadersFor(vault, { scheme: 'https', host: 'a.test', method: 'GET', target })).toEqual(
    gets ? [['Authorization', 'Bearer secret']] : [],
  );
});

it('a change is whole or refused, and a view has no secret', () => {
  expect(
    viewOf(mutate({ expectedRevision: 1, credentials: { replace: [credential('key', 'other')] } })),
  ).toMatchObject({ revision: 2, credentials: [{ revision: 2 }], bindings: [{ revision: 1 }] });
  expect(JSON.stringify(viewOf(vault))).not.toContain('secret');
  expect(() => mutate({ expectedRevision: 2 })).toThrow('revision 1');
  expect(() => mutate({ credentials: { delete: ['key'] } })).toThrow('needs the credential');
  expect(() => mutate({ credentials: { add: [credential('key')] } })).toThrow('already has');
  expect(() => mutate({ bindings: { add: [binding('all', { hosts: ['*.test'] })] } })).toThrow(
    'same request',
  );
  expect(() => mutate({ credentials: { add: [credential('split', 'a\r\nHost: b')] } })).toThrow('printable');
});

it('two matches that both take some request are seen to overlap', () => {
  const some = <Item>(...items: Item[]) => fc.subarray(items, { minLength: 1, maxLength: 2 });
  const match = fc.record({
    schemes: some('http' as const, 'https' as const),
    methods: some('GET', 'PUT'),
    hosts: some('a.test', '*.test', '*.a.test', 'b.a.test'),
    paths: some('/*', '/a', '/a*', '/a/*', '/b'),
  });
  const request = fc.record({
    scheme: fc.constant('https' as const),
    method: fc.constant('GET'),
    host: fc.constantFrom('a.test', 'b.a.test'),
    target: fc.constantFrom('/a', '/a/b', '/b'),
  });
  fc.assert(
    fc.property(
      match,
      match,
      request,
      (first, second, each) =>
        !(matchesRequest(first, each) && matchesRequest(second, each)) || canOverlap(first, second),
    ),
    { seed: 1, numRuns: 3000 },
  );
});
