import fc from 'fast-check';
import { memberText } from './json-member';

describe('memberText', () => {
  it('keeps numbers as they were written', () => {
    const json = '{"a":1, "value" : [12345678901234567890123, 1.0, -0, 1e400] ,"b":2}';
    expect(memberText(json, 'value')).toBe('[12345678901234567890123, 1.0, -0, 1e400]');
  });

  it('is not misled by text, by nested members or by escapes in the name', () => {
    const json = String.raw`{"a":"\",\"value\":1,\\","b":{"value":2},"c":"value","\u0076alue":3}`;
    expect(memberText(json, 'value')).toBe('3');
    expect(memberText('{"b":{"value":2}}', 'value')).toBeUndefined();
    expect(memberText('{"value":1,"value":2}', 'value')).toBe('2');
  });

  it('reads a member of any depth', () => {
    const deep = '['.repeat(200_000) + ']'.repeat(200_000);
    expect(memberText(`{"value":${deep}}`, 'value')).toBe(deep);
  });

  it('agrees with JSON.parse on every member of any object', () => {
    const objects = fc.dictionary(fc.string({ unit: 'binary' }), fc.jsonValue({ stringUnit: 'binary' }));
    fc.assert(
      fc.property(objects, fc.constantFrom(0, 2, '\t'), (object, indent) => {
        const json = JSON.stringify(object, null, indent);
        for (const [name, value] of Object.entries(JSON.parse(json))) {
          expect(JSON.parse(memberText(json, name)!)).toEqual(value);
        }
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
