import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { PassThrough, type Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import {
  CALLBACK_ROUTES,
  EXECUTION_ID,
  MIB,
  PaddockError,
  toWireError,
  TRANSFER_ROUTES,
} from '@paddock/contracts';
import type { StartContainer } from '@paddock/contracts';
import { log, withRequestId } from '@paddock/messaging';
import {
  acceptRequestId,
  HTTP_STATUS,
  Peers,
  readBody,
  sessionToken,
  Settings,
  type PeerCall,
} from '@paddock/service';

/**
 * Passes an executor's callbacks on. The socket that a callback came in on says whose it is, so the sandbox holds
 * no token, and can speak for no session but its own.
 */
@Injectable()
export class CallbackRelay {
  constructor(
    private readonly peers: Peers,
    private readonly settings: Settings,
  ) {}

  relay(owner: StartContainer | undefined, stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    const answer = (status: number, body: Buffer | string): void => {
      if (stream.destroyed || stream.closed) return;
      stream.respond({ ':status': status }, { endStream: body.length === 0 });
      if (body.length > 0 && !stream.writableEnded) stream.end(body);
      stream.unpipe().resume();
    };
    void withRequestId(acceptRequestId(headers['x-request-id']), async () => {
      try {
        const reply = await this.peers.send({
          ...this.destination(owner, headers),
          method: 'POST',
          body: wholeBody(stream),
        });
        answer(reply.statusCode ?? 500, await readBody(reply, MIB));
      } catch (error) {
        log.debug({ err: error, session_id: owner?.session_id }, 'A callback was not passed on');
        // Only a route that doesn't exist is final. After a broken line, the executor must try again.
        const status = error instanceof UnknownRoute ? HTTP_STATUS.invalid : HTTP_STATUS.unavailable;
        answer(status, JSON.stringify(toWireError(error)));
      }
    });
  }

  private destination(
    owner: StartContainer | undefined,
    headers: IncomingHttpHeaders,
  ): Omit<PeerCall, 'method'> {
    if (!owner) throw new UnknownRoute('invalid', 'The container has no session.');
    const sessionId = owner.session_id;
    const query = { container: owner.container_id };
    const path = headers[':method'] === 'POST' ? (headers[':path'] ?? '') : '';
    if (path === CALLBACK_ROUTES.changes)
      return { service: 'files', path: TRANSFER_ROUTES.changes(sessionId), query };
    if (path === CALLBACK_ROUTES.deletions)
      return { service: 'files', path: TRANSFER_ROUTES.deletions(sessionId), query };
    const id = path.split('/')[3] ?? '';
    if (
      !EXECUTION_ID.test(id) ||
      ![CALLBACK_ROUTES.heartbeat(id), CALLBACK_ROUTES.result(id)].includes(path)
    ) {
      throw new UnknownRoute('invalid', 'That is not a callback.');
    }
    const key = headers['idempotency-key'];
    const authorization = `Bearer ${sessionToken(this.settings.env.INTERNAL_API_TOKEN, sessionId)}`;
    return { service: 'api', path, headers: { authorization, ...(key && { 'idempotency-key': key }) } };
  }
}

class UnknownRoute extends PaddockError {}

/** An HTTP/2 stream that is reset can end like one that is complete. This one fails instead. */
function wholeBody(stream: ServerHttp2Stream): Readable {
  const body = new PassThrough();
  const cutOff = (): void => void (body.writableEnded || body.destroy(new Error('The callback was cut off')));
  stream.on('aborted', cutOff).on('close', cutOff);
  return stream.pipe(body);
}
