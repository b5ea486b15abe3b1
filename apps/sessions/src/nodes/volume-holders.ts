import { createHash } from 'node:crypto';
import { PaddockError, type Machine, type NodeReport } from '@paddock/contracts';

/**
 * A named volume lies on one node, and its sandboxes must go there. A new one goes where its name says, so that two
 * sandboxes made at once do not each get a volume of their own.
 */
export function withTheVolumes(
  usable: NodeReport[],
  all: NodeReport[],
  machine: Machine | null,
): NodeReport[] {
  const names = machine?.volumes.flatMap(({ source }) => (source.kind === 'named' ? source.name : [])) ?? [];
  if (names.length === 0) return usable;
  const existing = names.filter((name) => all.some(({ volumes }) => volumes.includes(name)));
  const holders = usable.filter(({ volumes }) => existing.every((name) => volumes.includes(name)));
  if (holders.length === 0 && existing.length > 0)
    throw new PaddockError(
      'conflict',
      `No node that takes sandboxes has all of the volumes ${existing.join(', ')}.`,
    );
  const draw = ({ node_name }: NodeReport): string =>
    createHash('sha256')
      .update(`${[...names].sort()[0]} ${node_name}`)
      .digest('hex');
  return holders.sort((first, second) => draw(first).localeCompare(draw(second))).slice(0, 1);
}
