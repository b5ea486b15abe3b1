import { Controller } from '@nestjs/common';
import { Nodes, type DrainOrder, type NodeDetails, type NodeReport } from '@paddock/contracts';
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
  async register(report: NodeReport): Promise<DrainOrder> {
    const { draining, drain_decided_at } = await this.nodes.register(report);
    return { draining, drain_decided_at };
  }

  @Answers(Nodes.list)
  async list(): Promise<NodeDetails[]> {
    return (await this.nodes.all()).map(toNodeDetails);
  }

  @Answers(Nodes.drain)
  async drain({ node_name, draining }: { node_name: string; draining: boolean }): Promise<NodeDetails> {
    const node = await this.nodes.change(node_name, (before) => ({
      draining,
      drain_decided_at: Math.max(Date.now(), before.drain_decided_at + 1),
    }));
    return toNodeDetails((await this.checks.check(node)) ?? node);
  }
}
