import { Controller, Delete, Get, HttpCode, Param, Post, Put, Req, UseGuards } from '@nestjs/common';
import {
  CreateTemplateRequest,
  PageRequest,
  Templates,
  UpdateTemplateRequest,
  type Template,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { readJson } from '../http/json-body';
import { readQuery, refuseQuery } from '../http/query';

/** `template_id` is the name under which a session asks for it. */
type TemplateReply = Template & { template_id: string };

function toReply(template: Template): TemplateReply {
  return { ...template, template_id: template.id };
}

/** The fields that are accepted only so that a reply can be sent back. Unchecked, they go no further. */
const READ_ONLY = { template_id: undefined, created_at: undefined, updated_at: undefined };

@Controller('api/v1/templates')
@UseGuards(CallerGuard)
export class TemplatesController {
  constructor(private readonly bus: Bus) {}

  @Post()
  async create(@Req() http: Request): Promise<TemplateReply> {
    refuseQuery(http);
    const { value } = await readJson(http, CreateTemplateRequest);
    return toReply(await this.bus.request(Templates.create, { ...value, ...READ_ONLY }));
  }

  @Get()
  async list(@Req() http: Request): Promise<{ templates: TemplateReply[]; total: number }> {
    const { items, total } = await this.bus.request(Templates.list, readQuery(http, PageRequest));
    return { templates: items.map(toReply), total };
  }

  @Get(':id')
  async get(@Param('id') id: string): Promise<TemplateReply> {
    return toReply(await this.bus.request(Templates.get, { id }));
  }

  @Put(':id')
  async update(@Param('id') id: string, @Req() http: Request): Promise<TemplateReply> {
    refuseQuery(http);
    const { value } = await readJson(http, UpdateTemplateRequest);
    return toReply(await this.bus.request(Templates.update, { id, changes: { ...value, ...READ_ONLY } }));
  }

  @Delete(':id')
  @HttpCode(204)
  async delete(@Param('id') id: string): Promise<void> {
    await this.bus.request(Templates.delete, { id });
  }
}
