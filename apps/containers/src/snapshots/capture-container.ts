import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  PaddockError,
  toWireError,
  type CaptureProgress,
  type CaptureRequest,
  type Manifest,
  type SnapshotLocation,
  type SnapshotPart,
} from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { FreezeContainer } from '../lifecycle/freeze-container';
import { RemoveContainer } from '../lifecycle/remove-container';
import type { Container } from '../node/container';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { Artifacts } from './artifacts';

const ANSWER_MS = 3000;
const REMEMBERED_MS = 600_000;

interface Job {
  /** Resolves once the container's code can no longer add to what is saved. */
  stilled: Promise<void>;
  outcome: Promise<CaptureProgress>;
}

const replaced = (): PaddockError =>
  new PaddockError('conflict', 'Its container was restarted or thawed while it was being saved.');

/** Saves machines. Nothing of a capture is stored on the node: the next process is asked again, and starts over. */
@Injectable()
export class CaptureContainer {
  /** By their prefixes, which no two snapshots share. */
  private readonly jobs = new Map<string, Job>();

  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly freezing: FreezeContainer,
    private readonly removal: RemoveContainer,
    private readonly artifacts: Artifacts,
  ) {}

  capture(request: CaptureRequest): Promise<CaptureProgress> {
    const { stilled, outcome } =
      this.jobs.get(request.location.prefix) ??
      this.begin(this.inventory.serving(request.container_id), request);
    const committing = sleep(ANSWER_MS, undefined, { ref: false })
      .then(() => stilled)
      .then((): CaptureProgress => ({ phase: 'Committing' }));
    return Promise.race([outcome, committing]);
  }

  /** Removes a container, unless it has run since it was captured. */
  async release(id: string, incarnation: string): Promise<void> {
    const container = this.inventory.find(id);
    const state = container?.phase === 'serving' ? await this.node.runtime.inspect(id) : undefined;
    if (state?.running && (state.incarnation !== incarnation || !container?.frozen)) throw replaced();
    await this.removal.remove(id, { save: false });
  }

  async discard(location: SnapshotLocation): Promise<void> {
    await this.jobs.get(location.prefix)?.outcome;
    await this.artifacts.discard(location);
  }

  private begin(container: Container, request: CaptureRequest): Job {
    const { prefix } = request.location;
    let onStill = (): void => undefined;
    const stilled = new Promise<void>((resolve) => (onStill = resolve));
    const outcome = this.artifacts
      .inScratchFolder((folder) => this.save(container, request, folder, onStill))
      .then(
        (manifest): CaptureProgress => ({ phase: 'Ready', manifest }),
        (error: unknown): CaptureProgress => {
          log.warn({ err: error, container_id: container.id }, 'A container was not saved');
          const { detail, solution = '' } = toWireError(error);
          const full = /ENOSPC|No space left/i.test(String(error));
          return {
            phase: 'Failed',
            reason: full ? "The node's disk is full." : `${detail} ${solution}`.trim(),
          };
        },
      )
      .finally(() => setTimeout(() => this.jobs.delete(prefix), REMEMBERED_MS).unref());
    const job = { stilled, outcome };
    this.jobs.set(prefix, job);
    return job;
  }

  private async save(
    container: Container,
    request: CaptureRequest,
    folder: string,
    onStill: () => void,
  ): Promise<Manifest> {
    const { location, run_on, decided_at } = request;
    const captured = await this.freezing
      .whileFrozen(container, decided_at, () => this.write(container, request, folder, onStill))
      .finally(() => run_on && this.freezing.set(container, false, decided_at + 0.5));
    if (!captured) throw new PaddockError('conflict', 'A later decision has overtaken it.');
    const parts: Manifest['parts'] = [];
    await this.artifacts.check(location);
    // A snapshot outlives its sandbox, even one that is deleted at once.
    for (const name of Object.keys(captured.fit) as SnapshotPart[])
      parts.push(await this.artifacts.upload(location, folder, name, run_on ? undefined : container.leaving));
    return { format: 1, parts, ...captured };
  }

  private async write(
    container: Container,
    { mode, run_on }: CaptureRequest,
    folder: string,
    onStill: () => void,
  ): Promise<Pick<Manifest, 'fit' | 'incarnation'>> {
    const { runtime } = this.node;
    const { id, owner } = container;
    if (!run_on && owner) await runtime.volumes.hold(id, owner.session_id);
    await (mode === 'Hibernate' ? container.disconnect() : runtime.freeze(id, true));
    onStill();
    const incarnation = (await runtime.inspect(id))?.incarnation;
    const fit = await runtime.capture(id, mode, folder);
    if (!incarnation || (await runtime.inspect(id))?.incarnation !== incarnation) throw replaced();
    return { fit, incarnation };
  }
}
