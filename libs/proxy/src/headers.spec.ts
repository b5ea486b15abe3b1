import { relocate } from './headers';

it.each([
  ['/next?a=1', '/p/80/next?a=1'],
  ['http://localhost:8000/next', '/p/80/next'],
  ['http://127.0.0.1:8000?a', '/p/80/?a'],
  ['/p/80/next', '/p/80/next'],
  ['/p/801', '/p/80/p/801'],
  ['next', 'next'],
  ['//example.test/next', '//example.test/next'],
  ['http://localhost:80001/next', 'http://localhost:80001/next'],
])('a redirect to %s goes to %s', (location, expected) =>
  expect(relocate(location, { port: 8000, prefix: '/p/80' })).toBe(expected),
);
