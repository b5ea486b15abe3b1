import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { readDocument } from './read-document';
import { readText } from './read-text';
import { parseVariables } from './variables';

const folder = mkdtempSync(join(tmpdir(), 'paddock-input-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content: string | Buffer): string {
  writeFileSync(join(folder, 'file'), content);
  return join(folder, 'file');
}

const ENCODINGS = [
  (text: string) => Buffer.from(text),
  (text: string) => Buffer.from(`\ufeff${text}`),
  (text: string) => Buffer.from(text, 'utf16le'),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

it('text reads the same in every encoding and with every line end', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ unit: 'grapheme' })),
      fc.constantFrom(...ENCODINGS),
      fc.constantFrom('\n', '\r\n', '\r'),
      async (lines, encode, end) => {
        expect(await readText(saved(encode(['# a', ...lines].join(end))))).toBe(['# a', ...lines].join('\n'));
      },
    ),
    { seed: 9 },
  ));

it.each([
  [Buffer.from('name: caf\xe9', 'latin1'), 'is not text in UTF-8'],
  ['{"name": ', 'neither JSON nor YAML'],
  ['a: &a [*a]', 'neither JSON nor YAML'],
  ['[1]', 'must hold one object'],
  ['', 'must hold one object'],
])('a document that holds %j is refused by name', (content, why) =>
  expect(readDocument(saved(content))).rejects.toThrow(new RegExp(`file .*${why}`)),
);

it('variables may be quoted, exported, commented and span lines', () =>
  expect(parseVariables('# it\'s="a\nexport A=1\n\nB="x\ny" # two\nC=a=b\nD=', 'f')).toEqual({
    A: '1',
    B: 'x\ny',
    C: 'a=b',
    D: '',
  }));

it('a line that sets no variable is named, and not shown', () =>
  expect(() => parseVariables('A="1\n2"\nsecret value', 'f')).toThrow(/^Line 3 of f is not NAME=value.$/));
