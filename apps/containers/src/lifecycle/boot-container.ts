import { availableParallelism } from 'node:os';
import { Injectable } from '@nestjs/common';
import { isErrorOfKind, PaddockError } from '@paddock/contracts';
import type { Restore } from '@paddock/runtime';
import { Semaphore } from 'async-mutex';
import { Networks } from '../network/networks';
import type { Container } from '../node/container';
import { LocalNode } from '../node/local-node';
import { MachinePolicy } from '../node/machine-policy';
import { PullImage } from '../node/pull-image';
import { Artifacts } from '../snapshots/artifacts';
import { ReportContainer } from './report-container';
import { SuperviseContainers } from './supervise-containers';

const CONNECT_MS = 30_000;

/** Takes a container from nothing to an executor that answers. */
@Injectable()
export class BootContainer {
  /** Starting is bound by the CPU. More at once would only make each of them late. */
  private readonly turns = new Semaphore(2 * availableParallelism());

  constructor(
    private readonly node: LocalNode,
    private readonly images: PullImage,
    private readonly machines: MachinePolicy,
    private readonly networks: Networks,
    private readonly artifacts: Artifacts,
    private readonly reports: ReportContainer,
    private readonly supervisor: SuperviseContainers,
  ) {}

  async boot(container: Container): Promise<void> {
    const { runtime } = this.node;
    const { id, blueprint, leaving } = container;
    // Before taking a turn, so that a slow pull holds up no other container.
    const credentials = await this.images.pull(blueprint, leaving);
    const create = async (restore?: Restore): Promise<void> => {
      leaving.throwIfAborted();
      await container.listen(runtime);
      const machine = blueprint.machine
        ? this.machines.specOf(blueprint.machine, blueprint.secrets)
        : undefined;
      const networked = this.networks.wouldJoin(container.owner ?? blueprint);
      await runtime.create({
        id,
        image: blueprint.image,
        limits: container.limits,
        machine,
        networked,
        forecast: container.owner?.network ? undefined : container.executor.assignment,
        restore,
        credentials,
        signal: leaving,
        direct: await this.networks.admitDirect(container),
        onWaiting: (reason) => container.owner && this.reports.waiting(container.owner, reason),
      });
      await this.networks.open(container);
      await this.assign(container);
    };
    // A session goes ahead of a pool's refill.
    const inTurn = (restore?: Restore): Promise<void> =>
      runtime.local
        ? this.turns.runExclusive(() => create(restore), 1, container.owner ? 1 : 0)
        : create(restore);
    const restoration = container.owner?.restoration;
    await (restoration
      ? this.artifacts.inScratchFolder(async (folder) => {
          await this.artifacts.download(restoration, folder, leaving);
          await inTurn({ folder, fit: restoration.manifest.fit });
        })
      : inTurn());
    this.supervisor.watch(container);
  }

  async assign(container: Container): Promise<void> {
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(), CONNECT_MS);
    // An executor that died at its start need not be waited for.
    const watch = setInterval(() => {
      this.node.runtime.inspect(container.id).then(
        (state) => state?.running || late.abort(),
        () => undefined,
      );
    }, 1000);
    try {
      await container.executor.assign(AbortSignal.any([container.leaving, late.signal]));
    } catch (cause) {
      if (isErrorOfKind(cause, 'invalid')) throw cause;
      const output = await this.node.runtime.logs(container.id, { tail: 20 }).catch(() => '');
      throw new PaddockError('unavailable', 'Its executor did not connect.', undefined, {
        cause: new Error(output, { cause }),
      });
    } finally {
      clearTimeout(timer);
      clearInterval(watch);
    }
  }
}
