import { freemem } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { MIB, PaddockError, parseSize, randomName, type Needs, type Placement } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import type { Container } from './container';
import { Inventory } from './inventory';
import { LocalNode } from './local-node';

export const RESERVATION_MS = 15_000;
/** Limits are ceilings, and are overcommitted. This is about what a sandbox needs in order to start. */
const STARTING_BYTES = 32 * MIB;
const HOST_RESERVE_BYTES = 128 * MIB;

export function newContainerId(): string {
  return `c-${randomName(20)}`;
}

/** Decides in one step, with nothing awaited, so that two requests never get the last place or the same member. */
@Injectable()
export class Admission {
  private readonly reservations = new Map<string, number>();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly settings: Settings,
  ) {}

  reserve(needs: Needs): Omit<Placement, 'notices'> & { warm: boolean } {
    const { name, runtime, draining, capabilities } = this.node;
    const limit = this.settings.env.PADDOCK_MAX_SESSIONS;
    if (draining) throw new PaddockError('at_capacity', `Node ${name} is being drained.`);
    if (this.sessions() >= limit)
      throw new PaddockError('at_capacity', `Node ${name} has reached its limit of ${limit} sessions.`);
    const member = this.inventory
      .spares()
      .find((spare) => suits(spare, needs) && (capabilities.resizes || hasLimits(spare, needs)));
    if (!member && !this.hasMemoryForAnother()) {
      throw new PaddockError('at_capacity', `Node ${name} has too little free memory for another session.`);
    }
    const id = member?.id ?? newContainerId();
    if (member) member.claimedAt = Date.now();
    else this.reservations.set(id, Date.now() + RESERVATION_MS);
    this.inventory.emit('changed');
    return { runtime_node: name, runtime_type: runtime.type, container_id: id, warm: member !== undefined };
  }

  /** Those that have a container here, and those that have been promised one. */
  sessions(): number {
    return (
      this.openReservations() +
      this.inventory.all().filter(({ owner, claimedAt }) => owner ?? claimedAt).length
    );
  }

  hasMemoryForAnother(): boolean {
    if (!this.node.runtime.local) return true;
    const starting =
      this.openReservations() + this.inventory.all().filter(({ phase }) => phase === 'starting').length;
    return freemem() >= HOST_RESERVE_BYTES + (starting + 1) * STARTING_BYTES;
  }

  private openReservations(): number {
    const now = Date.now();
    for (const [id, until] of this.reservations) {
      if (until < now || this.inventory.find(id) || this.inventory.isBarred(id)) this.reservations.delete(id);
    }
    return this.reservations.size;
  }
}

function hasLimits({ blueprint }: Container, { resources }: Needs): boolean {
  return isDeepStrictEqual(blueprint.resources, resources);
}

/** Where a runtime resizes, every limit but the disk's size can be changed on a running container. */
function suits({ phase, connection, blueprint }: Container, needs: Needs): boolean {
  return (
    phase === 'waiting' &&
    connection.lostSince === undefined &&
    blueprint.warm_pool === needs.warm_pool &&
    // A pool may have been made anew under its name. What its member has started cannot be undone.
    (blueprint.machine?.entrypoints ?? []).every((argv, index) =>
      isDeepStrictEqual(argv, needs.machine?.entrypoints[index]),
    ) &&
    blueprint.image === needs.image &&
    parseSize(blueprint.resources.disk) === parseSize(needs.resources.disk)
  );
}
