import { Controller, Delete, Get, HttpCode, Param, Post, Req, UseGuards, type Type } from '@nestjs/common';
import { Catalog, type CatalogEntry, type CatalogKind, type ClaimSpec } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { parseJsonBody, parseWith } from '@paddock/service';
import type { Request } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { listPage, PAGE } from './listing';
import { NEW_ENTRY } from './snapshot-requests';

function toReply({ name, spec }: CatalogEntry): object {
  const { class_name, ...rest } = spec as ClaimSpec;
  return { name, snapshotClassName: class_name, ...rest };
}

function controllerFor(kind: CatalogKind, path: string): Type {
  @Controller(path)
  @UseGuards(CallerGuard)
  class CatalogController {
    constructor(private readonly bus: Bus) {}

    @Post()
    async create(@Req() http: Request): Promise<object> {
      const entry = await parseJsonBody<Omit<CatalogEntry, 'kind'>>(http, NEW_ENTRY[kind]);
      return toReply(await this.bus.request(Catalog.create, { kind, ...entry }));
    }

    @Get()
    list(@Req() http: Request): Promise<object> {
      return listPage(
        parseWith(PAGE, http.query),
        (range) => this.bus.request(Catalog.list, { kind, ...range }),
        toReply,
      );
    }

    @Get(':name')
    async get(@Param('name') name: string): Promise<object> {
      return toReply(await this.bus.request(Catalog.get, { kind, name }));
    }

    @Delete(':name')
    @HttpCode(204)
    async delete(@Param('name') name: string): Promise<void> {
      await this.bus.request(Catalog.delete, { kind, name });
    }
  }
  return CatalogController;
}

export const CATALOG_CONTROLLERS = [
  controllerFor('class', 'v1/snapshot-classes'),
  controllerFor('claim', 'v1/snapshot-claims'),
  controllerFor('template', 'v1/snapshot-claim-templates'),
];
