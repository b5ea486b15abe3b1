import type { DrainOrder, NodeDetails, NodeReport } from '../records/node';
import { subject } from './subject';

/** `sessions` keeps the list of nodes, because it places sessions on them. */
export const Nodes = {
  register: subject<NodeReport, DrainOrder>('sessions', 'register-node'),
  list: subject<null, NodeDetails[]>('sessions', 'list-nodes'),
  drain: subject<{ node_name: string; draining: boolean }, NodeDetails>('sessions', 'drain-node'),
};
