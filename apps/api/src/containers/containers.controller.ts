import { Controller, Get, Param, Req, Res, UseGuards } from '@nestjs/common';
import {
  ContainerLogsRequest,
  Containers,
  isErrorOfKind,
  ListContainersRequest,
  Nodes,
  PaddockError,
  quote,
} from '@paddock/contracts';
import type { ContainerDetails } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Request, Response } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { readQuery } from '../http/query';

interface Answers<Value> {
  values: Value[];
  /** The nodes that are unhealthy or gave no answer. */
  unreachable: string[];
}

/** Only the nodes know their containers, so each of them is asked. */
@Controller('api/v1/containers')
@UseGuards(CallerGuard)
export class ContainersController {
  constructor(private readonly bus: Bus) {}

  @Get()
  async list(
    @Req() http: Request,
  ): Promise<{ containers: ContainerDetails[]; total: number; unreachable_nodes: string[] }> {
    const { status, runtime_type, limit, offset } = readQuery(http, ListContainersRequest);
    const { values, unreachable } = await this.askNodes((node) =>
      this.bus.request(Containers.list, null, { node }),
    );
    const matching = values
      .flat()
      .filter(
        (each) =>
          each.status === (status ?? each.status) &&
          each.runtime_type === (runtime_type ?? each.runtime_type),
      )
      .sort(
        (a, b) => b.created_at.localeCompare(a.created_at) || a.container_id.localeCompare(b.container_id),
      );
    return {
      containers: matching.slice(offset, offset + limit),
      total: matching.length,
      unreachable_nodes: unreachable,
    };
  }

  @Get(':id')
  get(@Param('id') id: string): Promise<ContainerDetails> {
    return this.askItsNode(id, (node) => this.bus.request(Containers.get, { container_id: id }, { node }));
  }

  @Get(':id/logs')
  async logs(@Param('id') id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { tail, since } = readQuery(http, ContainerLogsRequest);
    const request = { container_id: id, tail, since: since === undefined ? undefined : Date.parse(since) };
    const text = await this.askItsNode(id, (node) => this.bus.request(Containers.logs, request, { node }));
    response.type('text/plain').setHeader('X-Content-Type-Options', 'nosniff').send(text);
  }

  private async askItsNode<Value>(id: string, ask: (node: string) => Promise<Value>): Promise<Value> {
    const {
      values: [value],
      unreachable,
    } = await this.askNodes(ask);
    if (value !== undefined) return value;
    const caveat =
      unreachable.length > 0 ? ` These nodes could not be asked: ${unreachable.join(', ')}.` : '';
    throw new PaddockError('container_not_found', `There is no container ${quote(id)}.${caveat}`);
  }

  private async askNodes<Value>(ask: (node: string) => Promise<Value>): Promise<Answers<Value>> {
    const answers: Answers<Value> = { values: [], unreachable: [] };
    const nodes = await this.bus.request(Nodes.list, null);
    await Promise.all(
      nodes.map(async ({ node_name: node, status }) => {
        try {
          if (status === 'healthy') answers.values.push(await ask(node));
          else answers.unreachable.push(node);
        } catch (error) {
          if (isErrorOfKind(error, 'unavailable')) answers.unreachable.push(node);
          else if (!isErrorOfKind(error, 'container_not_found')) throw error;
        }
      }),
    );
    return answers;
  }
}
