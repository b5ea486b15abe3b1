import { pipeline } from 'node:stream/promises';
import { Controller, Get, HttpCode, Param, Post, Query, Req, Res, UseGuards } from '@nestjs/common';
import { normalizeWorkspacePath, TRANSFER_ROUTES, type SaveReport } from '@paddock/contracts';
import { PeerGuard } from '@paddock/service';
import type { Request, Response } from 'express';
import { ArchiveFolder } from './archive-folder';
import { SaveChanges } from './save-changes';
import { UploadFile } from './upload-file';

@Controller()
@UseGuards(PeerGuard)
export class TransferController {
  constructor(
    private readonly uploads: UploadFile,
    private readonly saving: SaveChanges,
    private readonly archives: ArchiveFolder,
  ) {}

  @Post(TRANSFER_ROUTES.upload(':id'))
  @HttpCode(200)
  upload(
    @Param('id') id: string,
    @Req() form: Request,
    @Query('path') path?: string,
  ): Promise<{ path: string; size: number }> {
    return this.uploads.upload(id, form, path);
  }

  @Post(TRANSFER_ROUTES.changes(':id'))
  @HttpCode(200)
  saveChanges(
    @Param('id') id: string,
    @Query('container') container: string,
    @Req() archive: Request,
  ): Promise<SaveReport> {
    return this.saving.saveChanges(id, container, archive);
  }

  @Post(TRANSFER_ROUTES.deletions(':id'))
  @HttpCode(204)
  saveDeletions(
    @Param('id') id: string,
    @Query('container') container: string,
    @Req() body: Request,
  ): Promise<void> {
    return this.saving.saveDeletions(id, container, body);
  }

  @Get(TRANSFER_ROUTES.archive(':id'))
  async archive(@Param('id') id: string, @Res() response: Response, @Query('path') path = ''): Promise<void> {
    await pipeline(this.archives.archive(id, normalizeWorkspacePath(path)), response);
  }
}
