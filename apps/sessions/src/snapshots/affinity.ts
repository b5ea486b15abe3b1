import { PaddockError, type Machine, type NodeReport } from '@paddock/contracts';
import type { SnapshotRow } from './snapshot.table';

/** Where a sandbox can start from a snapshot. */
export interface Affinity {
  runtime_type: string;
  node: string;
  /** Whether that node is the only one, or only the likeliest to fit. */
  bond: 'only' | 'first' | 'none';
}

/** `machine` is given if it is to have the volumes that it had. */
export function affinityOf(
  { runtime_type, runtime_node, location, mode }: SnapshotRow,
  machine?: Machine | null,
): Affinity {
  const hasLocalVolume =
    runtime_type !== 'kubernetes' && machine?.volumes.some(({ source }) => source.kind !== 'bucket');
  const pinned = location.type === 'Local' || hasLocalVolume;
  return {
    runtime_type,
    node: runtime_node,
    bond: pinned ? 'only' : mode === 'Hibernate' ? 'first' : 'none',
  };
}

export function withAffinity(nodes: NodeReport[], affinity?: Affinity | null): NodeReport[] {
  if (!affinity) return nodes;
  const { runtime_type, node, bond } = affinity;
  const isOwn = ({ node_name }: NodeReport): number => Number(bond !== 'none' && node_name === node);
  const usable = nodes.filter(
    (each) => each.runtime_type === runtime_type && (bond !== 'only' || isOwn(each)),
  );
  if (usable.length > 0) return usable.sort((first, second) => isOwn(second) - isOwn(first));
  throw new PaddockError(
    'unavailable',
    bond === 'only'
      ? `Its snapshot or its volumes are on the node ${node}, which takes no sandbox now.`
      : `No ${runtime_type} node takes sandboxes now.`,
  );
}
