import { EventEmitter, once } from 'node:events';
import {
  connect,
  createServer,
  type ClientHttp2Session,
  type IncomingHttpHeaders,
  type ServerHttp2Stream,
} from 'node:http2';
import type { Socket } from 'node:net';
import { CHANNEL_OPTIONS, CHANNEL_WINDOW_BYTES } from '@paddock/contracts';
import type { ChannelListener } from '@paddock/runtime';

/** Queries and connections through the vault are among them. */
const PARALLEL_CALLBACKS = 400;

function ignore(): void {
  // A broken connection closes too, and that is what is acted on.
}

/** The two HTTP/2 connections that one executor dials. A new one replaces the old, so it can hold only two. */
export class ExecutorConnection
  extends EventEmitter<{ connected: []; lost: []; exited: [] }>
  implements ChannelListener
{
  /** Since when there has been no connection for commands. Undefined while there is one. */
  lostSince: number | undefined = Date.now();
  private session?: ClientHttp2Session;
  private callbackSocket?: Socket;
  private readonly server = createServer({ settings: { maxConcurrentStreams: PARALLEL_CALLBACKS } });

  constructor(onCallback: (stream: ServerHttp2Stream, headers: IncomingHttpHeaders) => void) {
    super();
    this.setMaxListeners(0);
    this.server.on('sessionError', ignore).on('stream', (stream, headers) => {
      stream.on('error', ignore);
      // It may have been reset in the packet that opened it, and an answer would then throw.
      if (stream.destroyed || stream.closed) stream.destroy();
      else onCallback(stream, headers);
    });
  }

  commands(socket: Socket): void {
    const previous = this.session;
    const session: ClientHttp2Session = connect('http://executor', {
      createConnection: () => socket,
      ...CHANNEL_OPTIONS,
    }).on('connect', () => session.destroyed || session.setLocalWindowSize(CHANNEL_WINDOW_BYTES));
    this.session = session;
    this.lostSince = undefined;
    previous?.destroy();
    session.on('error', ignore).on('close', () => {
      if (this.session !== session) return;
      this.session = undefined;
      this.lostSince = Date.now();
      this.emit('lost');
    });
    this.emit('connected');
  }

  callbacks(socket: Socket): void {
    this.callbackSocket?.destroy();
    this.callbackSocket = socket.on('error', ignore);
    this.server.emit('connection', socket);
  }

  /** The connection for commands, as soon as there is one. */
  async open(signal: AbortSignal): Promise<ClientHttp2Session> {
    while (!this.session || this.session.destroyed || this.session.closed)
      await once(this, 'connected', { signal });
    return this.session;
  }

  close(): void {
    this.session?.destroy();
    this.callbackSocket?.destroy();
  }
}
