import fc from 'fast-check';
import { idleTarget, shareOf } from './pool-size';

const range = fc.tuple(fc.nat(30), fc.nat(30)).map((pair) => pair.sort((a, b) => a - b));

it('keeps the whole pool within its bounds, and the buffer within its own where both can hold', () => {
  fc.assert(
    fc.property(range, range, fc.nat(40), ([buffer_min, buffer_max], [pool_min, pool_max], allocated) => {
      const idle = idleTarget({ buffer_min, buffer_max, pool_min, pool_max }, allocated);
      expect(idle + allocated).toBeGreaterThanOrEqual(pool_min);
      expect(idle + allocated).toBeLessThanOrEqual(Math.max(pool_max, allocated));
      if (buffer_min + allocated <= pool_max) expect(idle).toBeGreaterThanOrEqual(buffer_min);
      if (buffer_max + allocated >= pool_min) expect(idle).toBeLessThanOrEqual(buffer_max);
    }),
    { seed: 1 },
  );
});

it('shares a total out whole and evenly', () => {
  fc.assert(
    fc.property(fc.nat(100), fc.integer({ min: 1, max: 9 }), (total, count) => {
      const shares = Array.from({ length: count }, (_, index) => shareOf(total, index, count));
      expect(shares.reduce((a, b) => a + b)).toBe(total);
      expect(Math.max(...shares) - Math.min(...shares)).toBeLessThanOrEqual(1);
    }),
    { seed: 1 },
  );
});
