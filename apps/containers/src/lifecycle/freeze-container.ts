import { Injectable } from '@nestjs/common';
import { MEMORY_LOST, PaddockError } from '@paddock/contracts';
import type { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { LocalNode } from '../node/local-node';

/** The record says "frozen" from before a freeze until after a thaw, so a later process never takes its silence for death. */
@Injectable()
export class FreezeContainer {
  /** The caller may have stopped waiting, and must still hear of it when it asks again. */
  private readonly losses = new WeakMap<Container, { decidedAt: number; loss: PaddockError }>();

  constructor(
    private readonly node: LocalNode,
    private readonly records: ContainerRecords,
  ) {}

  async set(container: Container, frozen: boolean, decidedAt: number): Promise<void> {
    if (frozen)
      await this.whileFrozen(container, decidedAt, () => this.node.runtime.freeze(container.id, true));
    else await this.inTurn(container, decidedAt, () => this.thaw(container, decidedAt));
  }

  /** `work` does the freezing itself. It is not run if a later decision has come first. */
  whileFrozen<Result>(
    container: Container,
    decidedAt: number,
    work: () => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.inTurn(container, decidedAt, async () => {
      await container.readOutput();
      await this.mark(container, true);
      return work();
    });
  }

  private inTurn<Result>(
    container: Container,
    decidedAt: number,
    work: () => Promise<Result>,
  ): Promise<Result | undefined> {
    return container.freezing.runExclusive(() => {
      if (decidedAt < container.freezeDecidedAt) return undefined;
      container.freezeDecidedAt = decidedAt;
      return work();
    });
  }

  private async thaw(container: Container, decidedAt: number): Promise<void> {
    const known = this.losses.get(container);
    if (known?.decidedAt === decidedAt) throw known.loss;
    if (container.leaving.aborted) return;
    await container.listen(this.node.runtime);
    const loss = await this.node.runtime.freeze(container.id, false).catch((error: unknown) => {
      if (error instanceof PaddockError && error.code === MEMORY_LOST) return error;
      throw error;
    });
    await this.mark(container, false);
    if (!loss) return;
    this.losses.set(container, { decidedAt, loss });
    // A new executor starts the entrypoint once it is spoken to.
    await container.executor.answers();
    throw loss;
  }

  private async mark(container: Container, frozen: boolean): Promise<void> {
    container.frozen = frozen;
    container.vitals.missedProbes = 0;
    container.connection.lostSince &&= Date.now();
    await this.records.save(container.record);
  }
}
