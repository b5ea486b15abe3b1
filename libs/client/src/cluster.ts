import type { ContainerDetails, NodeDetails } from '@paddock/contracts';
import { route, type Connection } from './connection';
import { wholeList } from './pages';

export class Cluster {
  constructor(private readonly connection: Connection) {}

  nodes(): Promise<NodeDetails[]> {
    return wholeList(this.connection, '/api/v1/nodes', 'nodes');
  }

  drain(node: string, draining = true): Promise<NodeDetails> {
    return this.connection.json(draining ? 'POST' : 'DELETE', route`/api/v1/nodes/${node}/drain`);
  }

  containers(): Promise<ContainerDetails[]> {
    return wholeList(this.connection, '/api/v1/containers', 'containers');
  }

  container(id: string): Promise<ContainerDetails> {
    return this.connection.json('GET', route`/api/v1/containers/${id}`);
  }
}
