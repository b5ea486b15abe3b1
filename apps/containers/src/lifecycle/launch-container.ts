import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { isErrorOfKind, toWireError, TRANSFER_ROUTES, type StartContainer } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { Background, Peers } from '@paddock/service';
import { CallbackRelay } from '../executor/callback-relay';
import { Networks } from '../network/networks';
import { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { BootContainer } from './boot-container';
import { RemoveContainer } from './remove-container';
import { ReportContainer } from './report-container';

const RESTORE_TRIES = 120;

/** Readies a session's container: the member that it claimed from a pool, or a new one. */
@Injectable()
export class LaunchContainer {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly records: ContainerRecords,
    private readonly relay: CallbackRelay,
    private readonly booting: BootContainer,
    private readonly networks: Networks,
    private readonly reports: ReportContainer,
    private readonly removal: RemoveContainer,
    private readonly peers: Peers,
    private readonly background: Background,
  ) {}

  start(session: StartContainer): void {
    const id = session.container_id;
    const known = this.inventory.find(id);
    if (known?.owner) return void (known.phase === 'serving' && this.reports.ready(session));
    if (this.inventory.isBarred(id))
      return this.reports.exited(session, -1, 'It was removed.', { retryable: true });
    const container = known ?? new Container(id, session, this.relay);
    const sameLimits = isDeepStrictEqual(container.blueprint.resources, session.resources);
    container.giveTo(session);
    this.inventory.add(container);
    const prepared = known ? this.adapt(container, sameLimits) : this.booting.boot(container);
    const launch = prepared.then(() => this.serve(container, session));
    container.launch = launch.catch(() => undefined);
    this.background.run(`launch container ${id}`, () =>
      launch.catch((error: unknown) => this.giveUp(container, session, error)),
    );
  }

  private async adapt(member: Container, sameLimits: boolean): Promise<void> {
    await this.networks.open(member);
    // The executor first: it drops a waiting process whose imports might not fit a lower memory limit.
    const assigned = this.booting.assign(member);
    // Any command waits for that anyway. Only an entrypoint can be refused.
    if (sameLimits && !member.blueprint.machine) return void assigned.catch(() => undefined);
    await assigned;
    if (!sameLimits) await this.node.runtime.update(member.id, member.limits);
  }

  private async serve(container: Container, session: StartContainer): Promise<void> {
    if (session.restore && !session.machine) await this.restoreWorkspace(container, session);
    await this.records.save(container.record);
    container.advance('serving');
    log.info({ session_id: session.session_id, container_id: container.id }, 'Container started');
    this.reports.ready(session);
    if (container.exit) container.connection.emit('exited');
  }

  /** Outlasts a restart of `files` or of the object store. Unpacking the same archive twice does no harm. */
  private async restoreWorkspace(container: Container, { session_id }: StartContainer): Promise<void> {
    const path = TRANSFER_ROUTES.archive(session_id);
    for (let tries = 1; ; tries += 1) {
      try {
        const archive = await this.peers.call({ service: 'files', method: 'GET', path });
        return await container.executor.restore(archive).finally(() => archive.destroy());
      } catch (error) {
        const hopeless = tries === RESTORE_TRIES || container.connection.lostSince !== undefined;
        if (!isErrorOfKind(error, 'unavailable') || hopeless) throw error;
        await sleep(1000, undefined, { signal: container.leaving });
      }
    }
  }

  private async giveUp(container: Container, session: StartContainer, error: unknown): Promise<void> {
    if (container.leaving.aborted) return;
    log.error({ err: error, session_id: session.session_id }, 'A container did not start');
    const { kind, detail, solution } = toWireError(error);
    this.reports.exited(session, -1, [detail, solution].filter(Boolean).join(' '), {
      retryable: kind !== 'invalid',
    });
    await this.removal.remove(container.id, { save: false });
  }
}
