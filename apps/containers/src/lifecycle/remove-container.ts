import { Injectable } from '@nestjs/common';
import { log } from '@paddock/messaging';
import type { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';

const MACHINE_SAVE_MS = 5000;

@Injectable()
export class RemoveContainer {
  private readonly removals = new Map<string, Promise<void>>();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly records: ContainerRecords,
  ) {}

  /** Resolves once nothing of the container is left. A second call joins the first. */
  remove(id: string, { save }: { save: boolean }): Promise<void> {
    const removal = this.removals.get(id) ?? this.takeDown(id, save).finally(() => this.removals.delete(id));
    this.removals.set(id, removal);
    return removal;
  }

  private async takeDown(id: string, save: boolean): Promise<void> {
    this.inventory.bar(id);
    const container = this.inventory.find(id);
    if (container) {
      container.leave();
      await container.launch;
      await container.freezing.waitForUnlock();
      if (save && container.hasServed) {
        await this.saveWorkspace(container).catch((error: unknown) => {
          log.warn({ err: error, container_id: id }, 'The workspace was not saved a last time');
        });
      }
      await container.network?.collectDenials().catch(() => undefined);
      await container.network?.close();
      await container.hangUp();
    }
    await this.node.runtime.destroy(id);
    await this.records.delete(id);
    this.inventory.delete(id);
    if (container)
      log.info({ session_id: container.owner?.session_id, container_id: id }, 'Container removed');
  }

  private async saveWorkspace({ id, frozen, executor, blueprint }: Container): Promise<void> {
    if (frozen) await this.node.runtime.freeze(id, false);
    // A machine's root can stop its executor. That must not put off its end.
    await executor.shutDown(blueprint.machine ? MACHINE_SAVE_MS : undefined);
  }
}
