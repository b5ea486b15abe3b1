import { Controller, Delete, Get, HttpCode, Param, Post, Put, Req, UseGuards } from '@nestjs/common';
import { Pools, type Pool } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseJsonBody } from '@paddock/service';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { CREATE_POOL, RESIZE_POOL, toNewPool } from './pool-request';

function toReply({ name, capacity, allocated, available, revision, created_at }: Pool): object {
  return {
    name,
    capacitySpec: {
      bufferMin: capacity.buffer_min,
      bufferMax: capacity.buffer_max,
      poolMin: capacity.pool_min,
      poolMax: capacity.pool_max,
    },
    status: { total: allocated + available, allocated, available, revision },
    createdAt: created_at,
  };
}

@Controller('v1/pools')
@UseGuards(CallerGuard)
export class PoolsController {
  constructor(private readonly bus: Bus) {}

  @Post()
  async create(@Req() http: Request): Promise<object> {
    return toReply(await this.bus.request(Pools.create, toNewPool(await parseJsonBody(http, CREATE_POOL))));
  }

  @Get()
  async list(): Promise<object> {
    return { items: (await this.bus.request(Pools.list, null)).map(toReply) };
  }

  @Get(':name')
  async get(@Param('name') name: string): Promise<object> {
    return toReply(await this.bus.request(Pools.get, { name }));
  }

  @Put(':name')
  async resize(@Param('name') name: string, @Req() http: Request): Promise<object> {
    const { capacitySpec: capacity } = await parseJsonBody(http, RESIZE_POOL);
    return toReply(await this.bus.request(Pools.resize, { name, capacity }));
  }

  @Delete(':name')
  @HttpCode(204)
  async delete(@Param('name') name: string): Promise<void> {
    await this.bus.request(Pools.delete, { name });
  }
}
