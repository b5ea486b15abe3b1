import { EventEmitter } from 'node:events';
import { Injectable } from '@nestjs/common';
import { PaddockError } from '@paddock/contracts';
import type { Container } from './container';

const REMEMBERED_REMOVALS = 10_000;

/** The containers that this node has. */
@Injectable()
export class Inventory extends EventEmitter<{ changed: [] }> {
  private readonly containers = new Map<string, Container>();
  private readonly removed = new Set<string>();

  all(): Container[] {
    return [...this.containers.values()];
  }

  /** The members of warm pools that nobody has claimed, those still starting included. */
  spares(): Container[] {
    return this.all().filter(({ spare }) => spare);
  }

  find(id: string): Container | undefined {
    return this.containers.get(id);
  }

  /** One whose executor can be given a command. */
  ready(id: string): Container {
    const container = this.serving(id);
    if (container.frozen) throw new PaddockError('unavailable', `Container ${id} is paused.`);
    return container;
  }

  serving(id: string): Container {
    const container = this.containers.get(id);
    if (!container) throw new PaddockError('container_not_found', `Container ${id} is gone.`);
    if (container.phase === 'serving') return container;
    throw new PaddockError('unavailable', `Container ${id} is ${container.phase}.`);
  }

  add(container: Container): void {
    this.containers.set(container.id, container);
    this.emit('changed');
  }

  /** A `start` that was delayed past the removal must not bring the container back. */
  bar(id: string): void {
    this.removed.add(id);
    const [oldest] = this.removed;
    if (oldest && this.removed.size > REMEMBERED_REMOVALS) this.removed.delete(oldest);
  }

  isBarred(id: string): boolean {
    return this.removed.has(id);
  }

  delete(id: string): void {
    this.containers.delete(id);
    this.emit('changed');
  }
}
