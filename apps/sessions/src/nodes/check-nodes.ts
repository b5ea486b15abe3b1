import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Containers, PaddockError } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel, Health, Settings } from '@paddock/service';
import { SessionStore } from '../store/session.store';
import { afterFailedCheck, afterHearingFrom } from './node-health';
import { NodeStore } from './node.store';
import { statusOf, type NodeRow } from './node.table';

@Injectable()
export class CheckNodes implements OnApplicationBootstrap {
  constructor(
    private readonly nodes: NodeStore,
    private readonly sessions: SessionStore,
    private readonly bus: Bus,
    private readonly health: Health,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.health.add('nodes', async () => {
      if ((await this.nodes.all()).some((node) => statusOf(node) === 'healthy')) return;
      throw new PaddockError('unavailable', 'No node is healthy.');
    });
    this.background.repeat('check nodes', 500, async () => {
      const now = Date.now();
      const due = (await this.nodes.all()).filter(({ check_at }) => check_at <= now);
      await forEachInParallel(due, 32, async (node) => {
        if (await this.nodes.claimCheck(node, now + this.settings.env.PADDOCK_CHECK_SECONDS * 1000))
          await this.check(node);
      });
    });
  }

  async check({ name, draining, drain_decided_at }: NodeRow): Promise<NodeRow | undefined> {
    const connection = this.bus.connectedSince;
    const report = await this.bus
      .request(Containers.check, { draining, drain_decided_at }, { node: name })
      .catch(() => undefined);
    if (report)
      return this.nodes.change(name, () => afterHearingFrom(report, Date.now()), { durable: false });
    // If our own line to NATS broke, the silence says nothing about the node.
    if (connection === undefined || connection !== this.bus.connectedSince) return undefined;
    // Sooner than usual, so that three failures fit into three intervals even if each is a time-out.
    const check_at = Date.now() + Math.round((this.settings.env.PADDOCK_CHECK_SECONDS * 1000) / 3);
    const node = await this.nodes.change(name, (before) => ({
      ...afterFailedCheck(before, Date.now()),
      ...(statusOf(before) === 'healthy' && { check_at }),
    }));
    // A running session is looked at rarely. These may soon have to be written off.
    if (statusOf(node) === 'unhealthy') {
      await this.sessions.reschedule(
        { runtime_node: name, status: { in: ['running', 'paused'] } },
        { check_at: Date.now() },
      );
    }
    return node;
  }
}
