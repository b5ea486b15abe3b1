import { Controller, Delete, Get, HttpCode, Param, Post, Req, UseGuards } from '@nestjs/common';
import { CreateSessionRequest, ListSessionsRequest, Sessions, type Session } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { idempotencyOf } from '../http/idempotency';
import { readJson } from '../http/json-body';
import { readQuery, refuseQuery } from '../http/query';

@Controller('api/v1/sessions')
@UseGuards(CallerGuard)
export class SessionsController {
  constructor(private readonly bus: Bus) {}

  @Post()
  async create(@Req() http: Request): Promise<Session> {
    refuseQuery(http);
    const { value: request } = await readJson(http, CreateSessionRequest);
    return this.bus.request(Sessions.create, { request, idempotency: idempotencyOf(http, request) });
  }

  @Get()
  async list(@Req() http: Request): Promise<{ sessions: Session[]; total: number }> {
    const { items, total } = await this.bus.request(Sessions.list, readQuery(http, ListSessionsRequest));
    return { sessions: items, total };
  }

  @Get(':id')
  get(@Param('id') id: string): Promise<Session> {
    return this.bus.request(Sessions.get, { id });
  }

  @Post(':id/pause')
  @HttpCode(200)
  pause(@Param('id') id: string): Promise<Session> {
    return this.bus.request(Sessions.pause, { id });
  }

  @Post(':id/resume')
  @HttpCode(200)
  resume(@Param('id') id: string): Promise<Session> {
    return this.bus.request(Sessions.resume, { id });
  }

  @Delete(':id')
  async terminate(@Param('id') id: string): Promise<{ message: string }> {
    await this.bus.request(Sessions.terminate, { id });
    return { message: `Session ${id} has ended.` };
  }
}
