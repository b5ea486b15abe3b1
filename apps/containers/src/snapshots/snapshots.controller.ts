import { Controller } from '@nestjs/common';
import {
  Containers,
  type CaptureProgress,
  type CaptureRequest,
  type PauseMode,
  type SnapshotLocation,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { CaptureContainer } from './capture-container';
import { assertPauseMode } from './pause-modes';

@Controller()
export class SnapshotsController {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly capturing: CaptureContainer,
  ) {}

  @Answers(Containers.checkMode)
  checkMode({ container_id, mode }: { container_id: string; mode: PauseMode }): void {
    const { blueprint, network } = this.inventory.serving(container_id);
    assertPauseMode(this.node.capabilities.pause, mode, {
      machine: blueprint.machine,
      networked: network !== undefined,
    });
  }

  @Answers(Containers.capture)
  capture(request: CaptureRequest): Promise<CaptureProgress> {
    return this.capturing.capture(request);
  }

  @Answers(Containers.release)
  release({ container_id, incarnation }: { container_id: string; incarnation: string }): Promise<void> {
    return this.capturing.release(container_id, incarnation);
  }

  @Answers(Containers.discard)
  discard(location: SnapshotLocation): Promise<void> {
    return this.capturing.discard(location);
  }
}
