import { Injectable } from '@nestjs/common';
import { PaddockError, quote, type NodeReport } from '@paddock/contracts';
import { log, Outbox } from '@paddock/messaging';
import { Database, isDuplicateKey, type Transaction } from '@paddock/persistence';
import { afterHearingFrom } from './node-health';
import { nodes, statusOf, type NodeRow } from './node.table';

@Injectable()
export class NodeStore {
  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
  ) {}

  all(): Promise<NodeRow[]> {
    return this.database.read((reader) => reader.find(nodes, {}, { order: { sequence: 'DESC' } }));
  }

  find(name: string): Promise<NodeRow | undefined> {
    return this.database.read((reader) => reader.findOne(nodes, { name }));
  }

  async register(report: NodeReport): Promise<NodeRow> {
    const name = report.node_name;
    const now = Date.now();
    if (!(await this.find(name))) {
      const node = {
        name,
        draining: false,
        drain_decided_at: 0,
        check_at: now,
        ...afterHearingFrom(report, now),
      };
      await this.database
        .transaction(async (transaction) => {
          await transaction.insert(nodes, node);
          await this.announce(transaction, node);
        })
        .catch((error: unknown) => {
          if (!isDuplicateKey(error)) throw error;
        });
    }
    return this.change(name, () => afterHearingFrom(report, now), { durable: false });
  }

  /** True for the one replica that gets to make the check that is due. */
  async claimCheck({ name, check_at }: NodeRow, next: number): Promise<boolean> {
    const claim = (transaction: Transaction): Promise<number> =>
      transaction.update(nodes, { name, check_at }, { check_at: next });
    return (await this.database.transaction(claim, { durable: false })) > 0;
  }

  change(
    name: string,
    changesTo: (node: NodeRow) => Partial<NodeRow>,
    { durable = true } = {},
  ): Promise<NodeRow> {
    return this.database.transaction(
      async (transaction) => {
        const before = await transaction.findOne(nodes, { name }, { lock: true });
        if (!before) throw new PaddockError('node_not_found', `There is no node ${quote(name)}.`);
        const changes = changesTo(before);
        const after = { ...before, ...changes };
        await transaction.update(nodes, { name }, changes);
        if (statusOf(after) !== statusOf(before) || after.draining !== before.draining)
          await this.announce(transaction, after);
        return after;
      },
      { durable },
    );
  }

  private async announce(transaction: Transaction, node: NodeRow): Promise<void> {
    const data = { node_name: node.name, status: statusOf(node), draining: node.draining };
    await this.outbox.add(transaction, 'node.changed', data);
    transaction.afterCommit(() =>
      log[data.status === 'healthy' ? 'info' : 'warn'](data, `A node is ${data.status}`),
    );
  }
}
