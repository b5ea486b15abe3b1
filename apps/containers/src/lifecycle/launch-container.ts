import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  EXECUTOR_PROCESS_ALLOWANCE,
  isErrorOfKind,
  PaddockError,
  parseCores,
  parseSize,
  toWireError,
  TRANSFER_ROUTES,
} from '@paddock/contracts';
import type { StartContainer } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { Background, Peers } from '@paddock/service';
import { Semaphore } from 'async-mutex';
import { CallbackRelay } from '../executor/callback-relay';
import { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { RemoveContainer } from './remove-container';
import { ReportContainer } from './report-container';
import { SuperviseContainers } from './supervise-containers';

const CONNECT_MS = 30_000;
const RESTORE_TRIES = 120;

@Injectable()
export class LaunchContainer {
  /** Starting is bound by the CPU. More at once would only make each of them late. */
  private readonly turns = new Semaphore(2 * availableParallelism());

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly records: ContainerRecords,
    private readonly relay: CallbackRelay,
    private readonly reports: ReportContainer,
    private readonly removal: RemoveContainer,
    private readonly supervisor: SuperviseContainers,
    private readonly peers: Peers,
    private readonly background: Background,
  ) {}

  start(request: StartContainer): void {
    const known = this.inventory.find(request.container_id);
    if (known) return void (known.ready && !known.leaving.signal.aborted && this.reports.ready(request));
    if (this.inventory.isBarred(request.container_id))
      return this.reports.exited(request, -1, 'It was removed.');
    const container = new Container(request, this.relay);
    this.inventory.add(container);
    const launch = this.launch(container);
    container.launch = launch.catch(() => undefined);
    this.background.run(`launch container ${container.id}`, () =>
      launch.catch((error: unknown) => this.giveUp(container, error)),
    );
  }

  private async launch(container: Container): Promise<void> {
    const { request } = container;
    await this.turns.runExclusive(() => this.boot(container));
    if (request.restore) await this.restoreWorkspace(container);
    await this.records.save(request);
    container.ready = true;
    this.supervisor.watch(container);
    log.info({ session_id: request.session_id, container_id: container.id }, 'Container started');
    this.reports.ready(request);
  }

  private async boot(container: Container): Promise<void> {
    const { image, resources } = container.request;
    const { runtime } = this.node;
    container.leaving.signal.throwIfAborted();
    await container.listen(runtime);
    await runtime.create({
      id: container.id,
      image,
      limits: {
        cpuCores: parseCores(resources.cpu),
        memoryBytes: parseSize(resources.memory),
        diskBytes: parseSize(resources.disk),
        processes: resources.max_processes + EXECUTOR_PROCESS_ALLOWANCE,
      },
    });
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(), CONNECT_MS);
    try {
      await container.executor.assign(AbortSignal.any([container.leaving.signal, late.signal]));
    } catch (cause) {
      const output = await runtime.logs(container.id, 20).catch(() => '');
      throw new PaddockError('internal', 'Its executor did not connect.', undefined, {
        cause: new Error(output, { cause }),
      });
    } finally {
      clearTimeout(timer);
    }
  }

  /** Outlasts a restart of `files` or of the object store. Unpacking the same archive twice does no harm. */
  private async restoreWorkspace(container: Container): Promise<void> {
    const path = TRANSFER_ROUTES.archive(container.request.session_id);
    for (let tries = 1; ; tries += 1) {
      try {
        const archive = await this.peers.call({ service: 'files', method: 'GET', path });
        return await container.executor.restore(archive).finally(() => archive.destroy());
      } catch (error) {
        if (!isErrorOfKind(error, 'unavailable') || tries === RESTORE_TRIES) throw error;
        await sleep(1000, undefined, { signal: container.leaving.signal });
      }
    }
  }

  private async giveUp(container: Container, error: unknown): Promise<void> {
    if (container.leaving.signal.aborted) return;
    log.error({ err: error, session_id: container.request.session_id }, 'A container did not start');
    const { detail, solution } = toWireError(error);
    this.reports.exited(container.request, -1, [detail, solution].filter(Boolean).join(' '));
    await this.removal.remove(container.id, { save: false });
  }
}
