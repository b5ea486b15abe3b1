import { Injectable } from '@nestjs/common';
import {
  LIMITS,
  LIVE_SESSION_PHASES,
  needsKubernetes,
  PaddockError,
  PoolsChanged,
  quote,
  randomName,
  warmPoolOf,
  type Pool,
  type PoolCapacity,
  type PoolShare,
  type PoolTemplate,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Database, isDuplicateKey, type Reader, type Transaction } from '@paddock/persistence';
import { nodes, statusOf, type NodeRow } from '../nodes/node.table';
import { sessions } from '../store/session.table';
import { idleTarget, shareOf } from './pool-size';
import { pools, type PoolRow } from './pool.table';

type CountedPool = PoolRow & Pick<Pool, 'allocated' | 'available'>;

@Injectable()
export class PoolCatalog {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {}

  async create(name: string, template: PoolTemplate, capacity: PoolCapacity): Promise<CountedPool> {
    await this.change(async (transaction) => {
      if ((await transaction.count(pools, {})) >= LIMITS.pools)
        throw new PaddockError('conflict', `There are already ${LIMITS.pools} pools.`);
      if (
        needsKubernetes(template.machine) &&
        !(await transaction.find(nodes, {})).some((node) => canKeep(node, template))
      )
        throw new PaddockError(
          'invalid',
          'nodeSelector, tolerations and imagePullSecrets need a node on Kubernetes.',
        );
      await transaction.insert(pools, {
        name,
        template,
        capacity,
        revision: randomName(10),
        created_at: Date.now(),
      });
    }).catch((error: unknown) => {
      throw isDuplicateKey(error)
        ? new PaddockError('conflict', `Pool ${quote(name)} already exists.`).withCode('POOL::ALREADY_EXISTS')
        : error;
    });
    return this.get(name);
  }

  async get(name: string): Promise<CountedPool> {
    const [pool] = await this.list(name);
    if (pool) return pool;
    throw poolNotFound(name);
  }

  list(name?: string): Promise<CountedPool[]> {
    return this.database.read(async (reader) => {
      const rows = await reader.find(pools, { name }, { order: { name: 'ASC' } });
      const healthy =
        rows.length > 0 ? (await reader.find(nodes, {})).filter((node) => statusOf(node) === 'healthy') : [];
      const counted: CountedPool[] = [];
      for (const row of rows) {
        const available = healthy.reduce(
          (sum, { report }) => sum + (report.warm_pools[warmPoolOf(row.name)]?.ready ?? 0),
          0,
        );
        counted.push({ ...row, available, allocated: await countAllocated(reader, row.name) });
      }
      return counted;
    });
  }

  async resize(name: string, capacity: PoolCapacity): Promise<CountedPool> {
    await this.change((transaction) => transaction.update(pools, { name }, { capacity }));
    return this.get(name);
  }

  /** Its sandboxes live on, and no longer count towards a pool of that name. */
  delete(name: string): Promise<void> {
    return this.change(async (transaction) => {
      if ((await transaction.delete(pools, { name })) === 0) throw poolNotFound(name);
      await transaction.update(sessions, { pool: name }, { pool: null, warm_pool: null });
    });
  }

  /** For a quick answer. `admit` has the last word. */
  async choose(name: string): Promise<PoolRow> {
    const candidates = name === '*' ? await this.list() : [await this.get(name)];
    if (candidates.length === 0) throw poolNotFound(name);
    const [best] = candidates
      .filter(({ allocated, capacity }) => allocated < capacity.pool_max)
      .sort((first, second) => second.available - first.available);
    if (best) return best;
    throw exhausted(name);
  }

  /** Call it in the transaction that stores the sandbox. */
  async admit(transaction: Transaction, name: string): Promise<void> {
    const pool = await transaction.findOne(pools, { name }, { lock: true });
    if (!pool) throw poolNotFound(name);
    if ((await countAllocated(transaction, name)) >= pool.capacity.pool_max) throw exhausted(name);
  }

  async sharesOf(node: string): Promise<PoolShare[]> {
    const all = await this.list();
    const rows =
      all.length > 0
        ? await this.database.read((reader) =>
            reader.find(nodes, { draining: false }, { order: { name: 'ASC' } }),
          )
        : [];
    return all.map(({ name, revision, template, capacity, allocated }) => {
      const names = rows
        .filter((row) => statusOf(row) === 'healthy' && canKeep(row, template))
        .map((row) => row.name);
      return {
        name,
        revision,
        template,
        size: shareOf(idleTarget(capacity, allocated), names.indexOf(node), names.length),
      };
    });
  }

  private async change(work: (transaction: Transaction) => Promise<unknown>): Promise<void> {
    await this.database.transaction(work);
    this.bus.signal(PoolsChanged, null);
  }
}

function canKeep({ report }: NodeRow, { machine }: PoolTemplate): boolean {
  return report.runtime_type === 'kubernetes' || !needsKubernetes(machine);
}

function countAllocated(reader: Reader, pool: string): Promise<number> {
  return reader.count(sessions, { pool, status: { in: LIVE_SESSION_PHASES } });
}

function poolNotFound(name: string): PaddockError {
  return new PaddockError('pool_not_found', `There is no pool ${quote(name)}.`);
}

function exhausted(name: string): PaddockError {
  return new PaddockError(
    'at_capacity',
    `Pool ${quote(name)} has reached its poolMax.`,
    'Delete one of its sandboxes, or raise that.',
  ).withCode('POOL::EXHAUSTED');
}
