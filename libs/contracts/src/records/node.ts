import type { Resources } from './session';

export type NodeStatus = 'healthy' | 'unhealthy';

/** What a node says of itself. */
export interface NodeReport {
  node_name: string;
  runtime_type: string;
  capacity: { max_sessions: number; cpu_cores: number; memory_bytes: number };
  usage: { sessions: number; free_memory_bytes: number };
  images: string[];
  /** The named volumes that it has. */
  volumes: string[];
  /** For each pool: how many members it should have, and how many are ready. */
  warm_pools: Record<string, { size: number; ready: number }>;
}

/** Of two that cross on their way to a node, the one that was decided later holds. */
export interface DrainOrder {
  draining: boolean;
  drain_decided_at: number;
}

export interface NodeDetails extends NodeReport {
  status: NodeStatus;
  draining: boolean;
  failed_checks: number;
  last_seen_at: string;
}

/** `warm` is a member of a pool, which has no session yet. */
export const CONTAINER_STATUSES = ['creating', 'warm', 'running', 'paused', 'stopping'] as const;
export type ContainerStatus = (typeof CONTAINER_STATUSES)[number];

export const RUNTIME_TYPES = ['oci', 'docker', 'kubernetes'] as const;

export interface ResourceUsage {
  /** Of the container's own limit, between the last two samples. */
  cpu_percent: number;
  memory_bytes: number;
  disk_bytes: number;
  processes: number;
  /** Whether the CPU has stayed above 80% for three health checks. */
  cpu_alert: boolean;
  sampled_at: string;
}

export interface ContainerDetails {
  container_id: string;
  pod_name: string | null;
  runtime_type: string;
  status: ContainerStatus;
  health: 'starting' | 'healthy' | 'unhealthy';
  session_id: string | null;
  template_id: string | null;
  node_name: string;
  resources: Resources;
  /** Null until the first sample. */
  usage: ResourceUsage | null;
  created_at: string;
  uptime_seconds: number;
}
