import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { CAUSES, HEARTBEAT_LIMIT_MS, isErrorOfKind, Sessions } from '@paddock/contracts';
import { Bus, log } from '@paddock/messaging';
import { Background, forEachInParallel, Settings } from '@paddock/service';
import { CallbackRelay } from '../executor/callback-relay';
import { Networks } from '../network/networks';
import { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { RemoveContainer } from './remove-container';
import { removeLeftovers } from './remove-leftovers';
import { ReportContainer } from './report-container';

const PARALLEL_CONTAINERS = 8;

/** Adopts the containers that an earlier process left, and notices those that die or that nobody wants. */
@Injectable()
export class SuperviseContainers implements OnModuleInit, OnApplicationShutdown {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly records: ContainerRecords,
    private readonly relay: CallbackRelay,
    private readonly networks: Networks,
    private readonly reports: ReportContainer,
    private readonly removal: RemoveContainer,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  /** Runs before any request is taken, so that a container is never called gone only for not being adopted yet. */
  async onModuleInit(): Promise<void> {
    const { runtime } = this.node;
    await forEachInParallel(await this.records.load(), PARALLEL_CONTAINERS, async (record) => {
      const container = new Container(record.container_id, record, this.relay, record.created_at);
      container.giveTo(record);
      container.advance('serving');
      container.frozen = record.frozen;
      if (record.attached) await this.networks.adopt(container, record.attached);
      this.inventory.add(container);
      this.watch(container);
      await container.listen(runtime);
    });
    // Pool members, claimed or not, and containers that never became ready. So a member can never return to its
    // pool, and a session that still wants its container asks again and gets a clean one.
    const halfMade = (await runtime.list()).filter((id) => !this.inventory.find(id));
    for (const id of await removeLeftovers(halfMade, (each) => runtime.destroy(each), this.background))
      this.inventory.bar(id);
    this.background.repeat('check on silent containers', 1000, () =>
      this.forEach((each) => this.checkAlive(each)),
    );
    this.background.repeat('remove orphans', 3000 * this.settings.env.PADDOCK_CHECK_SECONDS, () =>
      this.forEach((each) => this.removeIfOrphan(each)),
    );
  }

  /** Sessions' containers live on. */
  async onApplicationShutdown(): Promise<void> {
    await forEachInParallel(this.inventory.all(), PARALLEL_CONTAINERS, (container) =>
      container.owner ? container.hangUp() : this.removal.remove(container.id, { save: false }),
    );
  }

  watch(container: Container): void {
    const check = (): void => {
      void this.background.runOnce(`check on container ${container.id}`, () => this.checkAlive(container));
    };
    container.connection.on('lost', check).on('exited', check);
  }

  async giveUp(
    { id, owner, phase }: Container,
    exitCode: number,
    reason: string,
    retryable = true,
  ): Promise<void> {
    if (phase === 'leaving') return;
    // An entrypoint's end is no fault, and its output is the user's.
    if (retryable)
      log.warn(
        { session_id: owner?.session_id, container_id: id, health: 'unhealthy', reason },
        'A container was lost',
      );
    if (owner) this.reports.exited(owner, exitCode, reason, { retryable });
    await this.removal.remove(id, { save: false });
  }

  private forEach(work: (container: Container) => Promise<void>): Promise<void> {
    return forEachInParallel(
      this.inventory.all().filter(({ phase }) => phase !== 'starting'),
      PARALLEL_CONTAINERS,
      work,
    );
  }

  private async checkAlive(container: Container): Promise<void> {
    // A removal that failed, with the runtime down say, is tried until it works.
    if (container.phase === 'leaving')
      return void this.background.runOnce(`remove container ${container.id}`, () =>
        this.removal.remove(container.id, { save: false }),
      );
    if (container.exit && container.phase !== 'starting')
      return this.giveUp(
        container,
        container.exit.exit_code,
        container.exit.output.trim() || 'It wrote nothing.',
        false,
      );
    const silent = (): boolean =>
      container.connection.lostSince !== undefined && ['waiting', 'serving'].includes(container.phase);
    if (!silent()) return;
    const state = await this.node.runtime.inspect(container.id);
    if (!silent()) return;
    // Only the line to it may be broken, and its files would be lost with it.
    const irreplaceable = !this.node.runtime.local && container.owner?.machine;
    if (
      state?.running &&
      (container.frozen ||
        irreplaceable ||
        Date.now() - (container.connection.lostSince ?? 0) < HEARTBEAT_LIMIT_MS)
    )
      return;
    let reason = state?.reason ?? 'The executor is no longer running.';
    if (state?.running) reason = 'The executor stopped answering.';
    else if (state?.outOfMemory) reason = `${CAUSES.OUT_OF_MEMORY}.`;
    await this.giveUp(container, state?.exitCode ?? -1, reason);
  }

  private async removeIfOrphan({ id, owner }: Container): Promise<void> {
    if (!owner) return;
    const session = await this.bus
      .request(Sessions.state, { id: owner.session_id })
      .catch((error: unknown) => {
        if (!isErrorOfKind(error, 'session_not_found')) throw error;
      });
    if (!session || session.released || session.container_id !== id)
      await this.removal.remove(id, { save: false });
  }
}
