import { toEntry } from './archive-entry';

const header: any = { name: 'a/b.txt', type: 'file', size: 3, mode: 0o644, mtime: new Date(1000) };

describe('a header from a sandbox', () => {
  it.each([
    { name: '../b' },
    { name: '/etc/passwd' },
    { name: '.' },
    { type: 'link' },
    { type: 'block-device' },
    { size: -1 },
    { size: NaN },
    { type: 'symlink', linkname: 'x'.repeat(5000) },
  ])('is refused in case %#', (change) =>
    expect(() => toEntry({ ...header, ...change })).toThrow(expect.objectContaining({ kind: 'invalid' })),
  );

  it('loses its set-id bits, and a time that no date can show', () => {
    const entry = toEntry({ ...header, mode: 0o6755, mtime: new Date(NaN) });
    expect(entry.mode).toBe(0o755);
    expect(() => new Date(entry.modified_at).toISOString()).not.toThrow();
  });
});
