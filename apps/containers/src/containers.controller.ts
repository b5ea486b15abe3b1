import { Controller } from '@nestjs/common';
import { Containers, defaultPauseMode, type IdlePause, type NetworkConfig } from '@paddock/contracts';
import type {
  ContainerDetails,
  Delivery,
  DrainOrder,
  Job,
  Needs,
  NodeReport,
  Placement,
  StartContainer,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { FreezeContainer } from './lifecycle/freeze-container';
import { LaunchContainer } from './lifecycle/launch-container';
import { RemoveContainer } from './lifecycle/remove-container';
import { DescribeContainers } from './monitoring/describe-containers';
import { Networks } from './network/networks';
import { Admission } from './node/admission';
import { Inventory } from './node/inventory';
import { LocalNode } from './node/local-node';
import { MachinePolicy } from './node/machine-policy';
import { ReportNode } from './node/report-node';
import { assertPauseMode } from './snapshots/pause-modes';

@Controller()
export class ContainersController {
  constructor(
    private readonly node: LocalNode,
    private readonly admission: Admission,
    private readonly machines: MachinePolicy,
    private readonly networks: Networks,
    private readonly freezing: FreezeContainer,
    private readonly inventory: Inventory,
    private readonly launching: LaunchContainer,
    private readonly removal: RemoveContainer,
    private readonly reporting: ReportNode,
    private readonly descriptions: DescribeContainers,
  ) {}

  @Answers(Containers.reserve)
  async reserve({ idle_pause, ...needs }: Needs & IdlePause): Promise<Placement & { warm: boolean }> {
    await this.node.runtime.check();
    const notices = [
      ...this.networks.check(needs),
      ...(needs.machine ? await this.machines.check(needs.machine) : this.node.sessionNotices),
    ];
    if (idle_pause)
      assertPauseMode(
        this.node.capabilities.pause,
        defaultPauseMode(this.node.runtime.type, idle_pause.mode),
        {
          ...needs,
          networked: this.networks.wouldJoin(needs),
        },
      );
    return { ...this.admission.reserve(needs), notices };
  }

  @Answers(Containers.check)
  check(order: DrainOrder): Promise<NodeReport> {
    return this.reporting.answerCheck(order);
  }

  @Answers(Containers.list)
  list(): ContainerDetails[] {
    return this.descriptions.list();
  }

  @Answers(Containers.get)
  get({ container_id }: { container_id: string }): Promise<ContainerDetails> {
    return this.descriptions.get(container_id);
  }

  @Answers(Containers.logs)
  logs({
    container_id,
    tail,
    since,
  }: {
    container_id: string;
    tail: number;
    since?: number;
  }): Promise<string> {
    return this.descriptions.logs(container_id, { tail, since });
  }

  @Answers(Containers.start)
  start(request: StartContainer): void {
    this.launching.start(request);
  }

  @Answers(Containers.remove)
  async remove({
    container_id,
    save,
    ended_session_id,
  }: {
    container_id: string;
    save: boolean;
    ended_session_id?: string;
  }): Promise<void> {
    await this.removal.remove(container_id, { save });
    if (ended_session_id) await this.node.runtime.volumes.releaseHeld(ended_session_id);
  }

  @Answers(Containers.configureNetwork)
  configureNetwork({ container_id, config }: { container_id: string; config: NetworkConfig }): Promise<void> {
    return this.networks.configure(container_id, config);
  }

  @Answers(Containers.freeze)
  freeze({
    container_id,
    frozen,
    decided_at,
  }: {
    container_id: string;
    frozen: boolean;
    decided_at: number;
  }): Promise<void> {
    return this.freezing.set(this.inventory.serving(container_id), frozen, decided_at);
  }

  @Answers(Containers.execute)
  execute({ container_id, job }: { container_id: string; job: Job }): Promise<void> {
    return this.inventory.ready(container_id).executor.execute(job);
  }

  @Answers(Containers.confirmDelivery)
  confirmDelivery({ container_id, path, stamp }: Delivery & { container_id: string }): Promise<void> {
    return this.inventory.ready(container_id).executor.confirm({ path, stamp });
  }

  @Answers(Containers.has)
  has({ container_id }: { container_id: string }): boolean {
    return this.inventory.find(container_id) !== undefined;
  }
}
