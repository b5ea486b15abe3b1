import fc from 'fast-check';
import { planSave } from './plan-save';

const workspaces = fc
  .dictionary(fc.constantFrom('a', 'b', 'c', 'd', 'e'), fc.nat(5))
  .map(
    (sizes) =>
      new Map<string, any>(Object.entries(sizes).map(([path, size]) => [path, { size, stamp: `v${size}` }])),
  );
const stamps = (entries: Map<string, any>) => new Map([...entries].map(([path, { stamp }]) => [path, stamp]));

describe('the plan of a save', () => {
  it('makes the store match the workspace, and sends nothing that it already has', () => {
    fc.assert(
      fc.property(workspaces, workspaces, (before, entries) => {
        const store = stamps(before);
        const { deleted, changed } = planSave(store, { entries, complete: true }, Infinity);
        for (const path of deleted) expect(store.delete(path)).toBe(true);
        for (const [path, { stamp }] of changed) {
          expect(store.get(path)).not.toBe(stamp);
          store.set(path, stamp);
        }
        expect(store).toEqual(stamps(entries));
      }),
      { seed: 9, numRuns: 300 },
    );
  });

  it('stays within the quota, and accounts for every entry', () => {
    fc.assert(
      fc.property(workspaces, fc.nat(15), (entries, quota) => {
        const { changed, overQuota } = planSave(new Map(), { entries, complete: true }, quota);
        expect(changed.reduce((bytes, [, { size }]) => bytes + size, 0)).toBeLessThanOrEqual(quota);
        expect(changed.length + overQuota.length).toBe(entries.size);
      }),
      { seed: 10, numRuns: 300 },
    );
  });

  it('deletes nothing on the word of a scan that stopped early', () => {
    expect(planSave(new Map([['a', 'v']]), { entries: new Map(), complete: false }, 1).deleted).toEqual([]);
  });
});
