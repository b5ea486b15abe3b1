import { Controller } from '@nestjs/common';
import { Nodes, type NodeDetails, type NodeReport } from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { CheckNodes } from './check-nodes';
import { NodeStore } from './node.store';
import { toNodeDetails } from './node.table';

@Controller()
export class NodesController {
  constructor(
    private readonly nodes: NodeStore,
    private readonly checks: CheckNodes,
  ) {}

  @Answers(Nodes.register)
  async register(report: NodeReport): Promise<{ draining: boolean }> {
    return { draining: (await this.nodes.register(report)).draining };
  }

  @Answers(Nodes.list)
  async list(): Promise<NodeDetails[]> {
    return (await this.nodes.all()).map(toNodeDetails);
  }

  @Answers(Nodes.drain)
  async drain({ node_name, draining }: { node_name: string; draining: boolean }): Promise<NodeDetails> {
    const node = await this.nodes.change(node_name, () => ({ draining }));
    return toNodeDetails((await this.checks.check(node)) ?? node);
  }
}
