import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { log } from '@paddock/messaging';
import { Background, forEachInParallel, Settings } from '@paddock/service';
import { Counter, Gauge } from 'prom-client';
import { SuperviseContainers } from '../lifecycle/supervise-containers';
import type { Container } from '../node/container';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';

const gauge = (name: string, help: string): Gauge => new Gauge({ name: `paddock_containers_${name}`, help });
const cores = gauge('cpu_cores', "CPU that this node's containers used between their last two checks.");
const memory = gauge('memory_bytes', "Memory that this node's containers use.");
const disk = gauge('disk_bytes', "Disk that this node's containers use.");
const counts = new Gauge({
  name: 'paddock_containers',
  help: "This node's containers.",
  labelNames: ['phase'],
});
const alerts = new Counter({
  name: 'paddock_cpu_alerts_total',
  help: 'Times that a container stayed above 80% of its CPU.',
});

const MISSED_PROBES_LIMIT = 3;

function isProbed({ phase }: Container): boolean {
  return phase === 'waiting' || phase === 'serving';
}

/** Asks every executor for its health, and samples every container's usage. */
@Injectable()
export class ProbeContainers implements OnApplicationBootstrap {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly supervisor: SuperviseContainers,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    const intervalMs = this.settings.env.PADDOCK_CHECK_SECONDS * 1000;
    this.background.repeat('probe containers', 0, async () => {
      const started = this.inventory.all().filter(isProbed);
      // Spread over the interval. A thousand at once would hold up every execution for a second.
      const gapMs = intervalMs / (started.length + 1);
      const began = Date.now();
      const { signal } = this.background;
      const until = (turn: number): Promise<unknown> =>
        sleep(Math.max(began + turn * gapMs - Date.now(), 0), undefined, { signal }).catch(() => undefined);
      try {
        await forEachInParallel([...started.entries()], 16, async ([index, container]) => {
          await until(index);
          if (isProbed(container) && !signal.aborted) await this.probe(container);
        });
      } finally {
        this.publish();
        await until(started.length + 1);
      }
    });
  }

  private async probe(container: Container): Promise<void> {
    const { id, vitals, limits, owner } = container;
    const answers = container.frozen || (await container.executor.answers()) || container.frozen;
    vitals.missedProbes = answers ? 0 : vitals.missedProbes + 1;
    // A machine's processes compete with its executor, and its files would be lost with it. It only shows as unhealthy.
    if (vitals.missedProbes >= MISSED_PROBES_LIMIT && !container.blueprint.machine)
      return this.supervisor.giveUp(container, -1, 'The executor stopped answering.');
    const usage = await this.node.runtime.stats(id);
    if (!usage || !vitals.check(usage, limits.cpuCores, Date.now())) return;
    alerts.inc();
    log.warn(
      { alert: 'cpu', container_id: id, session_id: owner?.session_id, usage: vitals.usage },
      'A container has stayed above 80% of its CPU',
    );
  }

  private publish(): void {
    const all = this.inventory.all();
    const total = (amount: (container: Container) => number | undefined): number =>
      all.reduce((sum, container) => sum + (amount(container) ?? 0), 0);
    cores.set(total(({ vitals, limits }) => ((vitals.usage?.cpu_percent ?? 0) / 100) * limits.cpuCores));
    memory.set(total(({ vitals }) => vitals.usage?.memory_bytes));
    disk.set(total(({ vitals }) => vitals.usage?.disk_bytes));
    counts.reset();
    for (const { phase } of all) counts.inc({ phase });
  }
}
