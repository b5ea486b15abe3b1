import { Injectable } from '@nestjs/common';
import { PaddockError, quote, type ContainerDetails, type ContainerStatus } from '@paddock/contracts';
import { selectLines, type LogQuery } from '@paddock/runtime';
import type { Container, Phase } from '../node/container';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';

const STATUSES: Record<Phase, ContainerStatus> = {
  starting: 'creating',
  waiting: 'warm',
  serving: 'running',
  leaving: 'stopping',
};

@Injectable()
export class DescribeContainers {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
  ) {}

  /** With the usage of the last health check. */
  list(): ContainerDetails[] {
    return this.inventory.all().map((container) => this.describe(container));
  }

  /** With the usage of this moment. */
  async get(id: string): Promise<ContainerDetails> {
    const container = this.find(id);
    const usage = container.phase === 'starting' ? undefined : await this.node.runtime.stats(id);
    return {
      ...this.describe(container),
      ...(usage && { usage: container.vitals.read(usage, container.limits.cpuCores, Date.now()) }),
    };
  }

  async logs(id: string, query: LogQuery): Promise<string> {
    const container = this.find(id);
    if (container.phase === 'starting') return '';
    return container.blueprint.machine
      ? selectLines(await container.readOutput(), query)
      : this.node.runtime.logs(id, query);
  }

  private find(id: string): Container {
    const container = this.inventory.find(id);
    if (container) return container;
    throw new PaddockError('container_not_found', `There is no container ${quote(id)}.`);
  }

  private describe({
    id,
    phase,
    connection,
    vitals,
    owner,
    blueprint,
    createdAt,
    frozen,
  }: Container): ContainerDetails {
    const answers = frozen || (connection.lostSince === undefined && vitals.missedProbes === 0);
    const health = answers ? 'healthy' : 'unhealthy';
    return {
      container_id: id,
      pod_name: this.node.runtime.podNameOf?.(id) ?? null,
      runtime_type: this.node.runtime.type,
      status: frozen && phase === 'serving' ? 'paused' : STATUSES[phase],
      health: phase === 'starting' ? 'starting' : health,
      session_id: owner?.session_id ?? null,
      template_id: blueprint.template_id,
      node_name: this.node.name,
      resources: blueprint.resources,
      usage: vitals.usage,
      created_at: new Date(createdAt).toISOString(),
      uptime_seconds: Math.floor((Date.now() - createdAt) / 1000),
    };
  }
}
