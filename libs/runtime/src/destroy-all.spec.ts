import { setImmediate as nextTurn } from 'node:timers/promises';
import { destroyAll } from './destroy-all';

it('destroys a few at a time, and tells of a failure only once all the others have gone', async () => {
  const counts = { busy: 0, most: 0, gone: 0 };
  const destroy = async (id: string) => {
    if (id === '0') throw new Error('stuck');
    counts.most = Math.max(counts.most, (counts.busy += 1));
    await nextTurn();
    counts.busy -= 1;
    counts.gone += 1;
  };
  const list = async () => Array.from({ length: 100 }, (_, index) => String(index));
  await expect(destroyAll({ list, destroy })).rejects.toThrow('stuck');
  expect(counts).toEqual({ busy: 0, most: 16, gone: 99 });
});
