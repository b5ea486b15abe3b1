import { json } from 'node:stream/consumers';
import { Controller, Get, HttpCode, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import {
  DownloadRequest,
  Files,
  ListFilesRequest,
  SESSION_ID,
  sessionNotFound,
  TRANSFER_ROUTES,
  UploadRequest,
  type WorkspaceFile,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Peers } from '@paddock/service';
import type { Request, Response } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { readQuery } from '../http/query';
import { SendFile } from './send-file';

@Controller('api/v1/sessions/:id/files')
@UseGuards(CallerGuard)
export class FilesController {
  constructor(
    private readonly bus: Bus,
    private readonly peers: Peers,
    private readonly sender: SendFile,
  ) {}

  @Post('upload')
  @HttpCode(200)
  async upload(@Param('id') id: string, @Req() http: Request): Promise<unknown> {
    // The id becomes part of an internal URL, where a "/" or ".." in it would choose another route.
    if (!SESSION_ID.test(id)) throw sessionNotFound(id);
    const reply = await this.peers.call({
      service: 'files',
      method: 'POST',
      path: TRANSFER_ROUTES.upload(id),
      query: { path: readQuery(http, UploadRequest).path },
      headers: { 'content-type': http.headers['content-type'] ?? '' },
      body: http,
    });
    return json(reply);
  }

  @Get()
  async list(
    @Param('id') id: string,
    @Req() http: Request,
  ): Promise<{ files: WorkspaceFile[]; total: number }> {
    const { items, total } = await this.bus.request(Files.list, {
      ...readQuery(http, ListFilesRequest),
      session_id: id,
    });
    return { files: items, total };
  }

  @Get('*path')
  async download(
    @Param('id') id: string,
    @Req() http: Request<{ path: string[] }>,
    @Res() response: Response,
  ): Promise<void> {
    const { direct } = readQuery(http, DownloadRequest);
    const target = await this.bus.request(Files.find, { session_id: id, path: http.params.path.join('/') });
    if (target.kind === 'folder') await this.sender.sendFolder(response, id, target.path);
    else if (direct === 'true') await this.sender.send(response, target);
    else await this.sender.sendOrRedirect(response, target);
  }
}
