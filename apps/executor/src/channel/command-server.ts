import { createServer, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Readable } from 'node:stream';
import {
  CHANNEL_OPTIONS,
  CHANNEL_WINDOW_BYTES,
  PaddockError,
  toWireError,
} from '@paddock/contracts/executor';
import { log } from '../log';
import type { Tunnel } from '../ports/tunnel';
import { openLine } from './open-line';

export interface Command {
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  /** Its iterator throws if the node breaks off. Leaving it early leaves the stream open for the reply. */
  body: AsyncIterable<Buffer>;
}

/** By method and path. What a route returns is its reply, or a `Tunnel` that takes the stream over. */
export type Routes = Record<string, (command: Command) => Promise<object | undefined>>;

export function serveCommands(routes: Routes): void {
  const server = createServer(CHANNEL_OPTIONS);
  server.on('session', (session) => session.setLocalWindowSize(CHANNEL_WINDOW_BYTES));
  server.on('sessionError', () => undefined);
  server.on('stream', (stream, headers) => {
    stream.on('error', () => undefined);
    void answer(routes, stream, headers);
  });
  openLine('commands', (socket) => server.emit('connection', socket));
}

async function answer(
  routes: Routes,
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
): Promise<void> {
  const url = new URL(headers[':path'] ?? '/', 'http://executor');
  let status: number;
  let reply: object | undefined;
  try {
    const route = routes[`${headers[':method']} ${url.pathname}`];
    if (!route) throw new PaddockError('invalid', 'The executor has no such route.');
    reply = await route({ query: url.searchParams, headers, body: bodyOf(stream) });
    status = reply ? 200 : 204;
  } catch (error) {
    if (!(error instanceof PaddockError))
      log('A command failed', { route: url.pathname, error: String(error) });
    [status, reply] = [error instanceof PaddockError ? 400 : 500, toWireError(error)];
  }
  if (typeof reply === 'function') {
    if (!stream.destroyed && !stream.closed) stream.respond({ ':status': status });
    return (reply as Tunnel)(stream);
  }
  if (stream.destroyed || stream.closed) return;
  stream.respond({ ':status': status }, { endStream: !reply });
  if (reply) stream.end(JSON.stringify(reply));
  stream.resume();
}

async function* bodyOf(stream: ServerHttp2Stream): AsyncIterable<Buffer> {
  yield* (stream as Readable).iterator({ destroyOnReturn: false });
  // A stream that was reset can end just like one that is complete.
  if (stream.aborted) throw new PaddockError('invalid', 'The body was cut off.');
}
