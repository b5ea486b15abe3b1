import type { NodeDetails, NodeReport, NodeStatus } from '@paddock/contracts';
import type { Table } from '@paddock/persistence';

export interface NodeRow {
  sequence?: number;
  name: string;
  report: NodeReport;
  draining: boolean;
  /** When that was last set. */
  drain_decided_at: number;
  /** In a row. */
  failed_checks: number;
  unhealthy_since: number | null;
  last_seen_at: number;
  check_at: number;
}

export const nodes: Table<NodeRow> = {
  name: 'nodes',
  columns: {
    sequence: 'serial',
    name: 'name',
    report: 'json',
    draining: 'boolean',
    drain_decided_at: 'integer',
    failed_checks: 'integer',
    unhealthy_since: 'integer?',
    last_seen_at: 'integer',
    check_at: 'integer',
  },
  indices: [{ name: 'nodes_name', columns: ['name'], unique: true }],
};

export function statusOf(node: NodeRow): NodeStatus {
  return node.unhealthy_since === null ? 'healthy' : 'unhealthy';
}

export function toNodeDetails(node: NodeRow): NodeDetails {
  const { draining, failed_checks } = node;
  return {
    ...node.report,
    status: statusOf(node),
    draining,
    failed_checks,
    last_seen_at: new Date(node.last_seen_at).toISOString(),
  };
}
