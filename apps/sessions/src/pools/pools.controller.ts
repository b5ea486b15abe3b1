import { Controller } from '@nestjs/common';
import { Pools, type NewPool, type Pool, type PoolCapacity, type PoolShare } from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { Settings } from '@paddock/service';
import { sandboxResources } from '../sandboxes/sandbox-resources';
import { PoolCatalog } from './pool-catalog';

function toPool({
  name,
  capacity,
  revision,
  allocated,
  available,
  created_at,
}: Omit<Pool, 'created_at'> & { created_at: number }): Pool {
  return { name, capacity, revision, allocated, available, created_at: new Date(created_at).toISOString() };
}

@Controller()
export class PoolsController {
  constructor(
    private readonly catalog: PoolCatalog,
    private readonly settings: Settings,
  ) {}

  @Answers(Pools.create)
  async create({ name, template, capacity }: NewPool): Promise<Pool> {
    return toPool(
      await this.catalog.create(
        name,
        { ...template, resources: sandboxResources(template.resources, this.settings) },
        capacity,
      ),
    );
  }

  @Answers(Pools.get)
  async get({ name }: { name: string }): Promise<Pool> {
    return toPool(await this.catalog.get(name));
  }

  @Answers(Pools.list)
  async list(): Promise<Pool[]> {
    return (await this.catalog.list()).map(toPool);
  }

  @Answers(Pools.resize)
  async resize({ name, capacity }: { name: string; capacity: PoolCapacity }): Promise<Pool> {
    return toPool(await this.catalog.resize(name, capacity));
  }

  @Answers(Pools.delete)
  delete({ name }: { name: string }): Promise<void> {
    return this.catalog.delete(name);
  }

  @Answers(Pools.shares)
  shares({ node_name }: { node_name: string }): Promise<PoolShare[]> {
    return this.catalog.sharesOf(node_name);
  }
}
