import fc from 'fast-check';
import { resultBody } from './result-body';
import { notRun } from './run-job';

function report(changes: object) {
  return JSON.parse(
    [...resultBody({ attempt: 0 } as any, { ...notRun('failed', 'Why.'), ...changes }, [])].join(''),
  );
}

describe('the body of a result', () => {
  it('holds any bytes as text, however they fall on its slices', () => {
    fc.assert(
      fc.property(
        fc.uint8Array(),
        fc.string({ unit: 'binary' }),
        fc.integer({ min: 65_500, max: 65_540 }),
        (noise, text, padding) => {
          const bytes = Buffer.concat([Buffer.alloc(padding, 'x'), Buffer.from(text), noise]);
          expect(report({ stdout: { bytes, truncated: false } }).stdout.slice(padding)).toBe(
            bytes.toString().slice(padding),
          );
        },
      ),
      { seed: 8, numRuns: 300 },
    );
  });

  it('leaves out a character that the cap cut in two', () => {
    expect(report({ stdout: { bytes: Buffer.from('a数').subarray(0, 3), truncated: true } })).toMatchObject({
      stdout: 'a',
      stdout_truncated: true,
    });
  });

  it('puts a notice on a line of its own', () => {
    expect(report({ stderr: { bytes: Buffer.from('partial'), truncated: false } }).stderr).toBe(
      'partial\npaddock: Why.\n',
    );
  });
});
