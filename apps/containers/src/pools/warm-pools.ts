import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { type NodeReport } from '@paddock/contracts';
import { Background, Settings } from '@paddock/service';
import { CallbackRelay } from '../executor/callback-relay';
import { BootContainer } from '../lifecycle/boot-container';
import { RemoveContainer } from '../lifecycle/remove-container';
import { Admission, newContainerId, RESERVATION_MS } from '../node/admission';
import { Container, type Blueprint } from '../node/container';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';

const PARALLEL_REFILLS = 2;
const ADJUST_PAUSE_MS = 250;
/** Lets the session that took a member get its first result before a refill competes for the CPU. */
const CLAIM_GRACE_MS = 100;
/** After a member's entrypoint has ended, since the next one's may too. */
const EXIT_PAUSE_MS = 10_000;

interface Pool {
  size: number;
  /** Unset while the template is missing, deprecated or unfit. A member made from another one is outdated. */
  blueprint?: Blueprint;
  version?: string;
  failures: number;
  pausedUntil: number;
}

/** Keeps containers started ahead of the sessions that will want them. A member is used once, then removed. */
@Injectable()
export class WarmPools implements OnApplicationBootstrap {
  private readonly pools = new Map<string, Pool>();
  private waited = false;

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly admission: Admission,
    private readonly relay: CallbackRelay,
    private readonly booting: BootContainer,
    private readonly removal: RemoveContainer,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.background.repeat('adjust warm pools', ADJUST_PAUSE_MS, async () => this.adjust());
  }

  /** A new version replaces the members of the old one. */
  set(key: string, size: number, version: string | undefined, blueprint: Blueprint | undefined): void {
    const known = this.pools.get(key);
    if (known && known.version === version) known.size = size;
    else this.pools.set(key, { size, version, blueprint, failures: 0, pausedUntil: 0 });
  }

  delete(key: string): void {
    this.pools.delete(key);
  }

  status(): NodeReport['warm_pools'] {
    const ready = this.inventory.spares().filter(({ phase }) => phase === 'waiting');
    const count = (id: string): number => ready.filter(({ blueprint }) => blueprint.warm_pool === id).length;
    return Object.fromEntries([...this.pools].map(([id, { size }]) => [id, { size, ready: count(id) }]));
  }

  adjust(): void {
    const now = Date.now();
    if (this.pools.size === 0 && this.inventory.all().every(({ owner }) => owner)) return;
    const surplus = [...this.pools.values()].flatMap((pool) =>
      this.inventory
        .spares()
        .filter(({ blueprint }) => blueprint === pool.blueprint)
        .slice(pool.size),
    );
    for (const container of this.inventory.all()) {
      if (
        container.owner ||
        container.phase === 'leaving' ||
        (this.isWanted(container, now) && !surplus.includes(container))
      )
        continue;
      // At once, so that nobody claims it meanwhile.
      container.leave();
      this.background.run(`remove member ${container.id}`, () =>
        this.removal.remove(container.id, { save: false }),
      );
    }
    // A refill waits a round after a claim, unless claims keep coming.
    const claimed = this.inventory.all().some(({ claimedAt = 0 }) => claimedAt > now - CLAIM_GRACE_MS);
    this.waited = claimed && !this.waited;
    if (this.waited || this.node.draining || this.background.signal.aborted) return;
    for (const pool of this.pools.values()) {
      while (pool.blueprint && pool.pausedUntil <= now && this.mayAddTo(pool))
        this.addMember(pool, pool.blueprint);
    }
  }

  private isWanted({ claimedAt, blueprint }: Container, now: number): boolean {
    // A claim whose session never came does not put the member back: that session might still.
    if (claimedAt !== undefined) return now < claimedAt + RESERVATION_MS;
    return !this.node.draining && this.pools.get(blueprint.warm_pool ?? '')?.blueprint === blueprint;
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
      spares.length < this.settings.env.PADDOCK_MAX_SESSIONS &&
      this.admission.hasMemoryForAnother()
    );
  }

  private addMember(pool: Pool, blueprint: Blueprint): void {
    const member = new Container(newContainerId(), blueprint, this.relay);
    this.inventory.add(member);
    member.connection.on('exited', () => member.owner || (pool.pausedUntil = Date.now() + EXIT_PAUSE_MS));
    const boot = this.booting.boot(member);
    member.launch = boot.catch(() => undefined);
    this.background.run(`start a warm member for ${blueprint.warm_pool}`, async () => {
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
}
