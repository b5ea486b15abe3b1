import { Injectable } from '@nestjs/common';
import { PaddockError } from '@paddock/contracts';
import type { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { LocalNode } from '../node/local-node';

@Injectable()
export class FreezeContainer {
  constructor(
    private readonly node: LocalNode,
    private readonly records: ContainerRecords,
  ) {}

  /** The record says "frozen" from before a freeze until after a thaw, so a later process never takes its silence for death. */
  async set(container: Container, frozen: boolean, decidedAt: number): Promise<void> {
    if (!this.node.capabilities.freeze)
      throw new PaddockError(
        'invalid',
        'This node cannot pause, since it has no cgroups.',
        'Run Paddock as root, or see `paddock doctor`.',
      );
    await container.freezing.runExclusive(async () => {
      if (decidedAt < container.freezeDecidedAt) return;
      container.freezeDecidedAt = decidedAt;
      if (frozen) await container.readOutput().then(() => this.mark(container, true));
      await this.node.runtime.freeze(container.id, frozen);
      if (!frozen) await this.mark(container, false);
    });
  }

  private async mark(container: Container, frozen: boolean): Promise<void> {
    container.frozen = frozen;
    container.vitals.missedProbes = 0;
    container.connection.lostSince &&= Date.now();
    await this.records.save(container.record);
  }
}
