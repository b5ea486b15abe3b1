import type { ClientRequest, IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { PaddockError, toWireError } from '@paddock/contracts';

export type Fail = (error: unknown) => void;

/** apt sends ten requests ahead of their replies. */
const WAITING_REQUESTS = 100;

/** A connection's requests take turns, so that a limit on connections is also one on what is dialled for them. */
export function inTurns(
  forward: (request: IncomingMessage, response: ServerResponse, fail: Fail) => Promise<void>,
  refusalOf: (error: unknown) => [status: number, reason: string],
): RequestListener {
  const waiting = new WeakMap<object, number>();
  return (request, response) => {
    const { socket } = request;
    const fail: Fail = (error) => {
      const [status, reason] = refusalOf(error);
      if (response.headersSent) response.destroy();
      else response.writeHead(status).end(`${reason}\n`);
    };
    const begin = (): void => void forward(request, response, fail).catch(fail);
    if (response.socket) return begin();
    const ahead = waiting.get(socket) ?? 0;
    if (ahead >= WAITING_REQUESTS) return void socket.destroy();
    waiting.set(socket, ahead + 1);
    response.once('socket', () => {
      waiting.set(socket, (waiting.get(socket) ?? 1) - 1);
      begin();
    });
  };
}

/** Node takes replies that it refuses to send, such as the status 099. Thrown in a listener, that would end the node. */
export function onReply(outgoing: ClientRequest, fail: Fail, pass: (reply: IncomingMessage) => void): void {
  outgoing.on('error', fail).on('response', (reply) => {
    try {
      pass(reply);
    } catch (error) {
      outgoing
        .off('error', fail)
        .on('error', () => undefined)
        .destroy();
      fail(
        error instanceof PaddockError
          ? error
          : new PaddockError('unavailable', 'The reply is not valid HTTP.'),
      );
    }
  });
}

export function reasonOf(speaker: string, error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  return `Paddock's ${speaker}: ${error instanceof PaddockError || !code ? toWireError(error).detail : `the host gave ${code}.`}`;
}
