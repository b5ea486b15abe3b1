import { Controller, Param, Put, Query, Req, UseGuards } from '@nestjs/common';
import { isErrorOfKind, PaddockError, TRANSFER_ROUTES, type Delivery } from '@paddock/contracts';
import { PeerGuard } from '@paddock/service';
import type { Request } from 'express';
import { Inventory } from '../node/inventory';

@Controller()
@UseGuards(PeerGuard)
export class DeliveryController {
  constructor(private readonly inventory: Inventory) {}

  @Put(TRANSFER_ROUTES.delivery(':id'))
  async deliver(
    @Param('id') id: string,
    @Query('path') path: string,
    @Req() body: Request,
  ): Promise<Delivery> {
    try {
      return await this.inventory
        .ready(id)
        .executor.deliver(path, Number(body.headers['content-length']), body);
    } catch (error) {
      // The uploader named a session, not a container. In a moment that session will have a new one, or have ended.
      throw isErrorOfKind(error, 'container_not_found')
        ? new PaddockError('unavailable', error.message)
        : error;
    }
  }
}
