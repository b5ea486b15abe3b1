import { setImmediate as nextTurn } from 'node:timers/promises';
import { destroyAll } from './destroy-all';

it('destroys a few at a time, tries a slow one again, and tells of one that will not go', async () => {
  const left = new Set(['stuck', 'slow', ...Array.from({ length: 100 }, (_, index) => String(index))]);
  let [busy, most] = [0, 0];
  const destroy = async (id: string) => {
    if (id === 'stuck' || (id === 'slow' && left.size > 2)) throw new Error(id);
    most = Math.max(most, (busy += 1));
    await nextTurn();
    busy -= 1;
    left.delete(id);
  };
  await expect(destroyAll({ list: async () => [...left], destroy })).rejects.toThrow('stuck');
  expect([most, [...left]]).toEqual([16, ['stuck']]);
});
