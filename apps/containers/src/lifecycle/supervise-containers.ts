import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { HEARTBEAT_LIMIT_MS, isErrorOfKind, Sessions } from '@paddock/contracts';
import { Bus, log } from '@paddock/messaging';
import { Background, forEachInParallel } from '@paddock/service';
import { CallbackRelay } from '../executor/callback-relay';
import { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { RemoveContainer } from './remove-container';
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
    private readonly reports: ReportContainer,
    private readonly removal: RemoveContainer,
    private readonly bus: Bus,
    private readonly background: Background,
  ) {}

  /** Runs before any request is taken, so that a container is never called gone only for not being adopted yet. */
  async onModuleInit(): Promise<void> {
    const { runtime } = this.node;
    await forEachInParallel(await this.records.load(), PARALLEL_CONTAINERS, async (record) => {
      const container = new Container(record, this.relay);
      container.ready = true;
      this.inventory.add(container);
      this.watch(container);
      await container.listen(runtime);
    });
    // These never became ready. If a session still wants one, it asks again, and gets a clean start.
    const halfMade = (await runtime.list()).filter((id) => !this.inventory.find(id));
    await forEachInParallel(halfMade, PARALLEL_CONTAINERS, (id) => runtime.destroy(id));
    this.background.repeat('check on silent containers', 1000, () =>
      this.forEach((each) => this.checkAlive(each)),
    );
    this.background.repeat('remove orphans', 60_000, () => this.forEach((each) => this.removeIfOrphan(each)));
  }

  /** The containers live on. */
  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.inventory.all().map((container) => container.hangUp()));
  }

  watch(container: Container): void {
    container.connection.on('lost', () => {
      void this.background.runOnce(`check on container ${container.id}`, () => this.checkAlive(container));
    });
  }

  private forEach(work: (container: Container) => Promise<void>): Promise<void> {
    return forEachInParallel(
      this.inventory.all().filter(({ ready }) => ready),
      PARALLEL_CONTAINERS,
      work,
    );
  }

  private async checkAlive(container: Container): Promise<void> {
    const silent = (): boolean =>
      container.connection.lostSince !== undefined && !container.leaving.signal.aborted;
    if (!silent()) return;
    const state = await this.node.runtime.inspect(container.id);
    if (!silent()) return;
    if (state?.running && Date.now() - (container.connection.lostSince ?? 0) < HEARTBEAT_LIMIT_MS) return;
    let reason = 'The executor is no longer running.';
    if (state?.running) reason = 'The executor stopped answering.';
    else if (state?.outOfMemory) reason = 'The container ran out of memory.';
    log.warn(
      { session_id: container.request.session_id, container_id: container.id, reason },
      'A container was lost',
    );
    this.reports.exited(container.request, state?.exitCode ?? -1, reason);
    await this.removal.remove(container.id, { save: false });
  }

  private async removeIfOrphan({ id, request }: Container): Promise<void> {
    const session = await this.bus
      .request(Sessions.state, { id: request.session_id })
      .catch((error: unknown) => {
        if (!isErrorOfKind(error, 'session_not_found')) throw error;
      });
    if (!session || session.released || session.container_id !== id)
      await this.removal.remove(id, { save: false });
  }
}
