import { Controller, Delete, Get, HttpCode, Param, Post, Req, UseGuards } from '@nestjs/common';
import { Nodes, PageRequest, type NodeDetails } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { readQuery } from '../http/query';

@Controller('api/v1/nodes')
@UseGuards(CallerGuard)
export class NodesController {
  constructor(private readonly bus: Bus) {}

  @Get()
  async list(@Req() http: Request): Promise<{ nodes: NodeDetails[]; total: number }> {
    const { limit, offset } = readQuery(http, PageRequest);
    const nodes = await this.bus.request(Nodes.list, null);
    return { nodes: nodes.slice(offset, offset + limit), total: nodes.length };
  }

  @Post(':name/drain')
  @HttpCode(200)
  drain(@Param('name') name: string): Promise<NodeDetails> {
    return this.bus.request(Nodes.drain, { node_name: name, draining: true });
  }

  @Delete(':name/drain')
  endDrain(@Param('name') name: string): Promise<NodeDetails> {
    return this.bus.request(Nodes.drain, { node_name: name, draining: false });
  }
}
