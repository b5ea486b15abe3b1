import type { Delivery, Job } from '../executor/protocol';
import type { ContainerRequest } from '../records/session';
import { subject } from './subject';

export interface Placement {
  runtime_node: string;
  runtime_type: string;
  container_id: string;
}

export interface StartContainer extends ContainerRequest {
  container_id: string;
  /** Whether it replaces an earlier container, and so must be given the stored workspace. */
  restore: boolean;
}

const onNode = { perNode: true };

export const Containers = {
  /** Holds a place on a node for a short while. Nothing runs until `start`. */
  reserve: subject<Pick<ContainerRequest, 'network_enabled'>, Placement>('containers', 'reserve'),
  /** Answers at once, and is safe to repeat. The node reports back through the session callbacks. */
  start: subject<StartContainer>('containers', 'start', onNode),
  /** Answers once no process of the container is left. With `save`, its workspace is saved first. */
  remove: subject<{ container_id: string; save: boolean }>('containers', 'remove', {
    ...onNode,
    timeoutMs: 60_000,
  }),
  /** Safe to repeat. `container_not_found` means that the container is known to be gone. */
  execute: subject<{ container_id: string; job: Job }>('containers', 'execute', onNode),
  confirmDelivery: subject<Delivery & { container_id: string }>('containers', 'confirm-delivery', onNode),
  /** Whether the node still has the container. */
  has: subject<{ container_id: string }, boolean>('containers', 'has', onNode),
};
