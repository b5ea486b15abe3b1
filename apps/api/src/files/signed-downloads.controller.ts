import { Controller, Get, Param, Res } from '@nestjs/common';
import { Settings } from '@paddock/service';
import type { Response } from 'express';
import { verifyDownload } from './download-token';
import { SendFile } from './send-file';

/** Signed URLs for a store that cannot make its own. The signature is the only credential. */
@Controller('api/v1/downloads')
export class SignedDownloadsController {
  constructor(
    private readonly sender: SendFile,
    private readonly settings: Settings,
  ) {}

  @Get(':token')
  download(@Param('token') token: string, @Res() response: Response): Promise<void> {
    return this.sender.send(
      response,
      verifyDownload(this.settings.env.INTERNAL_API_TOKEN, token, Date.now()),
    );
  }
}
