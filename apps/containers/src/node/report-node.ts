import { availableParallelism, freemem, totalmem } from 'node:os';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Nodes, type DrainOrder, type NodeReport } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, Settings } from '@paddock/service';
import { WarmPools } from '../pools/warm-pools';
import { Admission } from './admission';
import { Inventory } from './inventory';
import { LocalNode } from './local-node';

const REPORT_PAUSE_MS = 250;
const LISTED_IMAGES = 1000;
const LISTED_VOLUMES = 10_000;

/** Keeps `sessions` told of what this node has, so that it can rank it among the others. */
@Injectable()
export class ReportNode implements OnApplicationBootstrap {
  private drainDecidedAt = 0;
  private outdated = true;
  private checkedAt = Date.now();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly admission: Admission,
    private readonly pools: WarmPools,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.inventory.on('changed', () => (this.outdated = true));
    this.background.repeat('register the node', REPORT_PAUSE_MS, async () => {
      // No check for so long means that `sessions` has lost our record, or was away.
      const forgotten = Date.now() - this.checkedAt > 3000 * this.settings.env.PADDOCK_CHECK_SECONDS;
      if (!this.outdated && !forgotten) return;
      this.outdated = false;
      try {
        this.setDraining(await this.bus.request(Nodes.register, await this.report()));
      } catch (error) {
        this.outdated = true;
        throw error;
      }
    });
  }

  /** Throws while the runtime is down, which counts as a failed check. */
  answerCheck(order: DrainOrder): Promise<NodeReport> {
    this.setDraining(order);
    return this.report();
  }

  private setDraining({ draining, drain_decided_at }: DrainOrder): void {
    this.checkedAt = Date.now();
    if (drain_decided_at < this.drainDecidedAt) return;
    this.drainDecidedAt = drain_decided_at;
    if (this.node.draining === draining) return;
    this.node.draining = draining;
    this.pools.adjust();
  }

  private async report(): Promise<NodeReport> {
    const images = (await this.node.runtime.images()).slice(0, LISTED_IMAGES);
    return {
      node_name: this.node.name,
      runtime_type: this.node.runtime.type,
      capacity: {
        max_sessions: this.settings.env.PADDOCK_MAX_SESSIONS,
        cpu_cores: availableParallelism(),
        memory_bytes: totalmem(),
      },
      usage: { sessions: this.admission.sessions(), free_memory_bytes: freemem() },
      images,
      volumes: (await this.node.runtime.volumes.names()).slice(0, LISTED_VOLUMES),
      warm_pools: this.pools.status(),
    };
  }
}
