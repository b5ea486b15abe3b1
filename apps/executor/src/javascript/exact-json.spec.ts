import fc from 'fast-check';
import { parseExact, stringifyExact } from './exact-json';

describe('exact JSON', () => {
  it('carries any integer, beside any text', () => {
    fc.assert(
      fc.property(
        fc.bigInt(),
        fc.string({ unit: fc.constantFrom('"', '\\', '9007199254740993', ' ') }),
        (integer, text) => {
          const json = `{"text":${JSON.stringify(text)},"list":[${integer},0.12345678901234568]}`;
          expect(stringifyExact(parseExact(json))).toBe(json);
        },
      ),
      { seed: 7, numRuns: 500 },
    );
  });

  it('leaves safe integers as numbers', () => {
    expect(parseExact('[9007199254740991,9007199254740993]')).toEqual([9007199254740991, 9007199254740993n]);
  });

  it.each([
    ['Set', new Set()],
    ['function', () => 1],
    ['NaN', NaN],
  ])('names a %s that JSON cannot hold', (name, value) =>
    expect(() => stringifyExact({ value })).toThrow(name),
  );
});
