import fc from 'fast-check';
import { Transcript } from './transcript';

it('keeps all of a short text, and both ends of a long one with the count of what it cut', () =>
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.string({ minLength: 1 }), fc.nat(2000))), (runs) => {
      const parts = runs.map(([text, times]) => text.repeat(times));
      const whole = parts.join('');
      const [first] = parts
        .reduce((transcript, part) => transcript.add(part), new Transcript())
        .toResult().content;
      const text = first.type === 'text' ? first.text : '';
      if (whole.length <= 20_000) return expect(text).toBe(whole || '(no output)');
      expect(
        text.startsWith(`${whole.slice(0, 10_000)}\n[${whole.length - 20_000} characters were cut`),
      ).toBe(true);
      expect(text.endsWith(`]\n${whole.slice(-10_000)}`)).toBe(true);
    }),
    { seed: 9 },
  ));
