import { once } from 'node:events';
import { Controller, Get, Req, Res, UseGuards } from '@nestjs/common';
import { PaddockError, StreamEventsRequest } from '@paddock/contracts';
import { Bus, readEvents } from '@paddock/messaging';
import type { Request, Response } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { callerGone } from '../http/caller-gone';
import { readQuery } from '../http/query';

const MAX_STREAMS = 500;
/** Proxies close a connection that stays silent. */
const KEEP_ALIVE_MS = 15_000;

@Controller('api/v1/events')
@UseGuards(CallerGuard)
export class EventsController {
  private streams = 0;

  constructor(private readonly bus: Bus) {}

  @Get()
  async stream(@Req() http: Request, @Res() response: Response): Promise<void> {
    const { session_id: sessionId, tail, follow } = readQuery(http, StreamEventsRequest);
    const after = lastEventId(http);
    if (this.streams >= MAX_STREAMS) {
      throw new PaddockError(
        'at_capacity',
        `${MAX_STREAMS} event streams are open.`,
        'Close one, or subscribe on NATS.',
      );
    }
    const gone = callerGone(response);
    let keepAlive: NodeJS.Timeout | undefined;
    this.streams += 1;
    try {
      const range = { after, tail, follow: follow !== 'false' };
      const { position, events } = await readEvents(this.bus, range, gone);
      response.writeHead(200, {
        'Content-Type': 'text/event-stream',
        'Cache-Control': 'no-store',
        'X-Accel-Buffering': 'no',
        'Last-Event-ID': position,
      });
      response.write(': connected\n\n');
      keepAlive = setInterval(
        () => response.writableNeedDrain || response.write(': alive\n\n'),
        KEEP_ALIVE_MS,
      );
      for await (const { sequence, event } of events) {
        if (sessionId && !('session_id' in event.data && event.data.session_id === sessionId)) continue;
        if (response.write(`id: ${sequence}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`))
          continue;
        await once(response, 'drain', { signal: gone });
      }
      response.end();
    } finally {
      clearInterval(keepAlive);
      this.streams -= 1;
    }
  }
}

function lastEventId(http: Request): number | undefined {
  const id = http.header('last-event-id');
  if (id === undefined || id === '') return undefined;
  if (/^\d{1,15}$/.test(id)) return Number(id);
  throw new PaddockError('invalid', 'Last-Event-ID must be the id of an event from this stream.');
}
