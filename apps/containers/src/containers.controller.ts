import { Controller } from '@nestjs/common';
import { Containers } from '@paddock/contracts';
import type { ContainerRequest, Delivery, Job, Placement, StartContainer } from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { LaunchContainer } from './lifecycle/launch-container';
import { RemoveContainer } from './lifecycle/remove-container';
import { Admission } from './node/admission';
import { Inventory } from './node/inventory';

@Controller()
export class ContainersController {
  constructor(
    private readonly admission: Admission,
    private readonly inventory: Inventory,
    private readonly launching: LaunchContainer,
    private readonly removal: RemoveContainer,
  ) {}

  @Answers(Containers.reserve)
  reserve(request: Pick<ContainerRequest, 'network_enabled'>): Placement {
    return this.admission.reserve(request);
  }

  @Answers(Containers.start)
  start(request: StartContainer): void {
    this.launching.start(request);
  }

  @Answers(Containers.remove)
  remove({ container_id, save }: { container_id: string; save: boolean }): Promise<void> {
    return this.removal.remove(container_id, { save });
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
