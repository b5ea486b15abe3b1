import fc from 'fast-check';
import { parseVariables } from './variables-file';

const ESCAPED = { '\\': '\\\\', '"': '\\"', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const quoted = (value: string) =>
  value.includes("'") ? `"${value.replace(/[\\"\n\r\t]/g, (each) => ESCAPED[each])}"` : `'${value}'`;

it('reads back any values as the clients quote them', () => {
  const value = fc.string({ unit: fc.constantFrom(...`ab ='"\\\n\r\t$#é`) });
  fc.assert(
    fc.property(fc.dictionary(fc.stringMatching(/^[A-Z]{1,4}$/), value), (variables) => {
      const text = Object.entries(variables).map(([name, each]) => `${name}=${quoted(each)}\n`);
      expect(parseVariables(text.join(''))).toEqual({ ...variables });
    }),
    { seed: 1 },
  );
});

it('takes a file that was written by hand, on any system', () => {
  expect(parseVariables('\ufeffA=1 2\r\n# B=no\r\n\r\nexport C=x=y\r\nA=later')).toEqual({
    A: 'later',
    C: 'x=y',
  });
});
