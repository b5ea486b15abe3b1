import type { PoolCapacity } from '@paddock/contracts';

/** The middle of the buffer's range, as far as the bounds on the whole pool allow. */
export function idleTarget(
  { buffer_min, buffer_max, pool_min, pool_max }: PoolCapacity,
  allocated: number,
): number {
  const middle = Math.ceil((buffer_min + buffer_max) / 2);
  return Math.max(Math.min(Math.max(middle, pool_min - allocated), pool_max - allocated), 0);
}

/** One of `count` nodes' part of a total. */
export function shareOf(total: number, index: number, count: number): number {
  return index < 0 ? 0 : Math.floor(total / count) + Number(index < total % count);
}
