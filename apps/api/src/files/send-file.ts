import { basename } from 'node:path/posix';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import { LIMITS, TRANSFER_ROUTES } from '@paddock/contracts';
import { HttpRefusal } from '@paddock/proxy';
import { Peers, Settings } from '@paddock/service';
import { ObjectStore, type ByteRange } from '@paddock/storage';
import type { Response } from 'express';
import parseRange from 'range-parser';
import { downloadHeaders, setDownloadHeaders } from './download-headers';
import { signDownload, type Download } from './download-token';

@Injectable()
export class SendFile {
  constructor(
    private readonly objects: ObjectStore,
    private readonly peers: Peers,
    private readonly settings: Settings,
  ) {}

  async sendOrRedirect(response: Response, file: Download): Promise<void> {
    if (file.size <= LIMITS.directDownloadBytes) return this.send(response, file);
    const { PADDOCK_SIGNED_URL_SECONDS: seconds, INTERNAL_API_TOKEN: secret } = this.settings.env;
    const location =
      (await this.objects.presign(file.key, seconds, downloadHeaders(file.path, file.mime_type))) ??
      `/api/v1/downloads/${signDownload(secret, file, Date.now() + seconds * 1000)}`;
    response.writeHead(307, { Location: location, 'Cache-Control': 'no-store', 'Content-Length': 0 }).end();
  }

  async send(response: Response, file: Download): Promise<void> {
    // An object never changes, so its key tells versions apart.
    const etag = `"${basename(file.key)}"`;
    const range = requestedRange(response, file.size, etag);
    const bytes = await this.objects.get(file.key, range);
    setDownloadHeaders(response, downloadHeaders(file.path, file.mime_type));
    if (range) response.setHeader('Content-Range', `bytes ${range.start}-${range.end}/${file.size}`);
    const length = range ? range.end - range.start + 1 : file.size;
    response.writeHead(range ? 206 : 200, { 'Content-Length': length, 'Accept-Ranges': 'bytes', ETag: etag });
    await pipeline(bytes, response);
  }

  async sendFolder(response: Response, sessionId: string, path: string): Promise<void> {
    const archive = await this.peers.call({
      service: 'files',
      method: 'GET',
      path: TRANSFER_ROUTES.archive(sessionId),
      query: { path },
    });
    setDownloadHeaders(response, downloadHeaders(`${path || 'workspace'}.tar.gz`, 'application/gzip'));
    await pipeline(archive, createGzip({ level: 1 }), response);
  }
}

/** HTTP lets a server ignore a range that is malformed, in several parts, or for another version of the file. */
function requestedRange(response: Response, size: number, etag: string): Required<ByteRange> | undefined {
  const { range, 'if-range': version = etag } = response.req.headers;
  if (!range || version !== etag || !/^bytes=(\d+-\d*|-\d+)$/.test(range)) return undefined;
  // A suffix longer than the file means all of it.
  if (size > 0 && Number(/^bytes=-(\d+)$/.exec(range)?.[1]) >= size) return { start: 0, end: size - 1 };
  const ranges = parseRange(size, range);
  if (typeof ranges !== 'number') return ranges[0];
  response.setHeader('Content-Range', `bytes */${size}`);
  throw new HttpRefusal(416, `Range ${range} is outside the file, which has ${size} bytes.`);
}
