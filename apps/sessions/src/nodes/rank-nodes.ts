import type { Needs, NodeReport } from '@paddock/contracts';

/** Best first: a node with a warm member, then one that has the image, then the least loaded. */
export function rankNodes(
  reports: NodeReport[],
  { warm_pool, image }: Pick<Needs, 'warm_pool' | 'image'>,
): NodeReport[] {
  const warm = ({ warm_pools: pools }: NodeReport): number =>
    Number((pools[warm_pool ?? '']?.ready ?? 0) > 0);
  const cached = ({ images }: NodeReport): number => Number(images.includes(image));
  const load = ({ usage, capacity }: NodeReport): number => usage.sessions / capacity.max_sessions;
  return [...reports].sort((a, b) => warm(b) - warm(a) || cached(b) - cached(a) || load(a) - load(b));
}
