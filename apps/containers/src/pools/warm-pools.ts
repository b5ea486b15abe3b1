import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import {
  isErrorOfKind,
  TemplateChanged,
  Templates,
  type NodeReport,
  type Template,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel, Settings } from '@paddock/service';
import { CallbackRelay } from '../executor/callback-relay';
import { BootContainer } from '../lifecycle/boot-container';
import { RemoveContainer } from '../lifecycle/remove-container';
import { Admission, newContainerId, RESERVATION_MS } from '../node/admission';
import { Container, type Blueprint } from '../node/container';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';

const PARALLEL_REFILLS = 2;
/** Lets the session that took a member get its first result before a refill competes for the CPU. */
const ADJUST_PAUSE_MS = 250;
const TEMPLATE_LIFE_MS = 30_000;

interface Pool {
  size: number;
  /** Unset while the template is missing, deprecated or unfit. A member made from another one is outdated. */
  blueprint?: Blueprint;
  templateVersion?: string;
  readAt: number;
  failures: number;
  pausedUntil: number;
}

/** Keeps containers started for the templates that the operator names. A member is used once, then removed. */
@Injectable()
export class WarmPools implements OnApplicationBootstrap {
  private readonly pools = new Map<string, Pool>();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly admission: Admission,
    private readonly relay: CallbackRelay,
    private readonly booting: BootContainer,
    private readonly removal: RemoveContainer,
    private readonly bus: Bus,
    private readonly background: Background,
    settings: Settings,
  ) {
    for (const [id, size] of settings.env.PADDOCK_WARM_POOLS)
      this.pools.set(id, { size, readAt: 0, failures: 0, pausedUntil: 0 });
  }

  onApplicationBootstrap(): void {
    if (this.pools.size === 0) return;
    this.bus.listen(TemplateChanged, ({ id }) => {
      const pool = this.pools.get(id);
      if (pool) pool.readAt = 0;
    });
    this.background.repeat('read the templates of warm pools', ADJUST_PAUSE_MS, () =>
      forEachInParallel([...this.pools], 4, ([id, pool]) => this.readTemplate(id, pool)),
    );
    this.background.repeat('adjust warm pools', ADJUST_PAUSE_MS, async () => this.adjust());
  }

  status(): NodeReport['warm_pools'] {
    const ready = this.inventory.spares().filter(({ phase }) => phase === 'waiting');
    const count = (id: string): number =>
      ready.filter(({ blueprint }) => blueprint.template_id === id).length;
    return Object.fromEntries([...this.pools].map(([id, { size }]) => [id, { size, ready: count(id) }]));
  }

  adjust(): void {
    const now = Date.now();
    for (const container of this.inventory.all()) {
      if (container.owner || container.phase === 'leaving' || this.isWanted(container, now)) continue;
      this.background.run(`remove member ${container.id}`, () =>
        this.removal.remove(container.id, { save: false }),
      );
    }
    if (this.node.draining || this.background.signal.aborted) return;
    for (const pool of this.pools.values()) {
      while (pool.blueprint && pool.pausedUntil <= now && this.mayAddTo(pool))
        this.addMember(pool, pool.blueprint);
    }
  }

  private isWanted({ claimedAt, blueprint }: Container, now: number): boolean {
    // A claim whose session never came does not put the member back: that session might still.
    if (claimedAt !== undefined) return now < claimedAt + RESERVATION_MS;
    return !this.node.draining && this.pools.get(blueprint.template_id)?.blueprint === blueprint;
  }

  private mayAddTo(pool: Pool): boolean {
    const spares = this.inventory.spares();
    const members = spares.filter(({ blueprint }) => blueprint === pool.blueprint);
    const isStarting = ({ phase }: Container): boolean => phase === 'starting';
    return (
      members.length < pool.size &&
      // One at a time for each pool, so that a slow pull for one leaves room for the others.
      !members.some(isStarting) &&
      spares.filter(isStarting).length < PARALLEL_REFILLS &&
      this.admission.hasMemoryForAnother()
    );
  }

  private addMember(pool: Pool, blueprint: Blueprint): void {
    const member = new Container(newContainerId(), blueprint, this.relay);
    this.inventory.add(member);
    const boot = this.booting.boot(member);
    member.launch = boot.catch(() => undefined);
    this.background.run(`start a warm member for ${blueprint.template_id}`, async () => {
      try {
        await boot;
        member.advance('waiting');
        pool.failures = 0;
        this.inventory.emit('changed');
        this.adjust();
      } catch (error) {
        if (member.leaving.aborted) return;
        pool.pausedUntil = Date.now() + Math.min(1000 * 2 ** pool.failures++, 60_000);
        await this.removal.remove(member.id, { save: false });
        throw error;
      }
    });
  }

  private async readTemplate(id: string, pool: Pool): Promise<void> {
    if (Date.now() < pool.readAt + TEMPLATE_LIFE_MS) return;
    pool.readAt = Date.now();
    const template = await this.bus.request(Templates.get, { id }).catch((error: unknown) => {
      if (isErrorOfKind(error, 'template_not_found')) return undefined;
      pool.readAt = 0;
      throw error;
    });
    if (pool.templateVersion === template?.updated_at) return;
    Object.assign(pool, {
      templateVersion: template?.updated_at,
      blueprint: template && blueprintOf(template),
      failures: 0,
      pausedUntil: 0,
    });
  }
}

function blueprintOf(template: Template): Blueprint | undefined {
  const { id, image, default_resources: resources, warm_language, preload_modules } = template;
  if (template.deprecated || template.security_context.network_enabled) return undefined;
  return { template_id: id, image, resources, env_vars: {}, warm_language, preload_modules };
}
