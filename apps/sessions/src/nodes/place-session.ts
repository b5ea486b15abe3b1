import { Injectable } from '@nestjs/common';
import {
  Containers,
  isErrorOfKind,
  PaddockError,
  type IdlePause,
  type Needs,
  type Placement,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Counter } from 'prom-client';
import { withAffinity, type Affinity } from '../snapshots/affinity';
import { NodeStore } from './node.store';
import { statusOf } from './node.table';
import { rankNodes } from './rank-nodes';
import { withTheVolumes } from './volume-holders';

const placements = new Counter({
  name: 'paddock_warm_pool_requests_total',
  help: 'Containers that sessions were given, by whether a warm pool had one.',
  labelNames: ['result'],
});

/** Within the deadline of the create that it serves. */
const PLACING_MS = 8000;

/** The stored reports only rank the nodes. Each node admits for itself, which is what makes admission atomic. */
@Injectable()
export class PlaceSession {
  constructor(
    private readonly nodes: NodeStore,
    private readonly bus: Bus,
  ) {}

  async place(
    needs: Needs & IdlePause,
    affinity?: Affinity | null,
  ): Promise<{ placement: Placement; warm: boolean }> {
    const deadline = Date.now() + PLACING_MS;
    const all = await this.nodes.all();
    const healthy = all.filter((node) => statusOf(node) === 'healthy');
    if (healthy.length === 0) throw new PaddockError('unavailable', 'No node is healthy.');
    // A node that has missed a check is tried last, since asking it may take the whole time-out.
    const candidates = [false, true].flatMap((doubtful) =>
      rankNodes(
        healthy
          .filter((node) => !node.draining && node.failed_checks > 0 === doubtful)
          .map(({ report }) => report),
        needs,
      ),
    );
    const refusals: PaddockError[] = [];
    const turns = withTheVolumes(
      withAffinity(candidates, affinity),
      all.map(({ report }) => report),
      needs.machine,
    );
    for (const [turn, { node_name: node }] of turns.entries()) {
      const leftMs = deadline - Date.now();
      if (leftMs < Containers.reserve.timeoutMs)
        throw new PaddockError('unavailable', 'The nodes did not answer in time.');
      // A slow node is passed over for the next. The last is waited for, since it may only be busy.
      const timeoutMs = turn === turns.length - 1 ? leftMs : Containers.reserve.timeoutMs;
      try {
        const { warm, ...placement } = await this.bus.request(Containers.reserve, needs, { node, timeoutMs });
        placements.inc({ result: warm ? 'hit' : 'miss' });
        return { placement, warm };
      } catch (error) {
        if (!isErrorOfKind(error, 'at_capacity', 'unavailable', 'invalid')) throw error;
        refusals.push(error);
      }
    }
    // A node that is merely away may have room, so the cluster is only full if none is.
    throw (
      refusals.find(({ kind }) => kind === 'unavailable') ??
      refusals[0] ??
      new PaddockError(
        'at_capacity',
        'Every healthy node is being drained.',
        'End the drain of a node, or add one.',
      )
    );
  }
}
