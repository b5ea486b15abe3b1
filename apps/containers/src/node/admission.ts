import { freemem } from 'node:os';
import { Injectable } from '@nestjs/common';
import { MIB, PaddockError, randomName, type ContainerRequest, type Placement } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import { Inventory } from './inventory';
import { LocalNode } from './local-node';

const RESERVATION_MS = 15_000;
/** Limits are ceilings, and are overcommitted. This is about what a sandbox needs in order to start. */
const STARTING_BYTES = 32 * MIB;
const HOST_RESERVE_BYTES = 128 * MIB;

/** Decides in one step, with nothing awaited, so that two requests never get the last place. */
@Injectable()
export class Admission {
  private readonly reservations = new Map<string, number>();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly settings: Settings,
  ) {}

  reserve({ network_enabled }: Pick<ContainerRequest, 'network_enabled'>): Placement {
    if (network_enabled && !this.node.capabilities.network) {
      throw new PaddockError(
        'invalid',
        `The template has security_context.network_enabled, but the ${this.node.runtime.type} runtime cannot give a session a network.`,
        'Use a template without a network, and upload what the code needs.',
      );
    }
    const now = Date.now();
    for (const [id, until] of this.reservations) {
      if (until < now || this.inventory.find(id) || this.inventory.isBarred(id)) this.reservations.delete(id);
    }
    this.assertRoom();
    const id = `c-${randomName(20)}`;
    this.reservations.set(id, now + RESERVATION_MS);
    return { runtime_node: this.node.name, runtime_type: this.node.runtime.type, container_id: id };
  }

  private assertRoom(): void {
    const limit = this.settings.env.PADDOCK_MAX_SESSIONS;
    if (this.inventory.size + this.reservations.size >= limit) {
      throw new PaddockError('at_capacity', `The node has reached its limit of ${limit} sessions.`);
    }
    const starting = this.reservations.size + this.inventory.all().filter(({ ready }) => !ready).length;
    if (freemem() < HOST_RESERVE_BYTES + (starting + 1) * STARTING_BYTES) {
      throw new PaddockError('at_capacity', 'The node has too little free memory for another session.');
    }
  }
}
