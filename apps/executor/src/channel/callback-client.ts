import { EventEmitter, once } from 'node:events';
import { connect, type ClientHttp2Session, type OutgoingHttpHeaders } from 'node:http2';
import { Readable, type Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { openLine } from './open-line';

export interface Callback {
  path: string;
  headers: OutgoingHttpHeaders;
  /** Called for each try. */
  body(): string | Iterable<string | Buffer> | AsyncIterable<Buffer>;
}

export interface CallbackReply {
  status: number;
  text: string;
}

const LONGEST_PAUSE_MS = 1000;

export class CallbackClient {
  private session?: ClientHttp2Session;
  private readonly changes = new EventEmitter().setMaxListeners(0);

  constructor() {
    openLine('callbacks', (socket) => {
      this.session = connect('http://node', { createConnection: () => socket }).on('error', () => undefined);
      this.changes.emit('connected');
    });
  }

  /** Tries until there is a final answer. Nothing else holds what it carries, so it outlasts any outage. */
  async deliver(callback: Callback): Promise<CallbackReply> {
    for (let pauseMs = 50; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      if (!this.session || this.session.destroyed) await once(this.changes, 'connected');
      const reply = await this.tryOnce(callback);
      if (reply && reply.status < 500) return reply;
      await sleep(pauseMs);
    }
  }

  /** A stream that stays open both ways. Undefined while there is no line. */
  open(path: string): Duplex | undefined {
    const { session } = this;
    return session && !session.destroyed && !session.closed
      ? session.request({ ':method': 'POST', ':path': path })
      : undefined;
  }

  /** Undefined if the line broke. It rejects only if the body cannot be produced. */
  tryOnce({ path, headers, body }: Callback): Promise<CallbackReply | undefined> {
    const { session } = this;
    if (!session || session.destroyed || session.closed) return Promise.resolve(undefined);
    return new Promise((resolve, reject) => {
      const stream = session.request({ ':method': 'POST', ':path': path, ...headers });
      const reply = { status: 0, text: '' };
      stream.on('error', () => undefined).on('close', () => resolve(undefined));
      stream.on('response', (response) => (reply.status = response[':status'] ?? 0));
      stream.setEncoding('utf8').on('data', (text: string) => (reply.text += text));
      stream.on('end', () => {
        resolve(reply.status > 0 && !stream.rstCode && !session.destroyed ? reply : undefined);
        // The node answered before it had everything, so the rest is not wanted.
        if (!stream.writableEnded) stream.destroy(new Error('Answered early'));
      });
      const content = body();
      if (typeof content === 'string') return void stream.end(content);
      const source = Readable.from(content, { objectMode: false }).on('error', (error) => {
        if (!stream.destroyed) reject(error);
        stream.destroy(error);
      });
      source.pipe(stream).on('close', () => source.destroy());
    });
  }
}
