import type { WebSocket } from 'ws';
import { ApiError } from '../api-error';
import { route, type Connection } from '../connection';
import { pause } from '../waiting';

export interface TerminalOptions {
  /** For the shell's `-c`. Left out, the shell is interactive. */
  command?: string;
  cwd?: string;
  /** Left out, the command gets pipes and no terminal: its bytes come unchanged, and stderr apart. */
  size?: { columns: number; rows: number };
  /** In Node.js, a promise that it returns holds the process back until it is settled. */
  onOutput(bytes: Uint8Array, stream: 'stdout' | 'stderr'): unknown;
  /** For the opening only. */
  signal?: AbortSignal;
}

/** The first byte of a binary frame. */
const TAGS = { stdin: 0, stderr: 2 };
const FRAME_BYTES = 256 * 1024;
const REMOVAL_MS = 5000;
const PONG_MS = 15_000;
/** The WebSocket that Node.js has of its own cannot be paused. */
const IN_NODE = typeof process === 'object' && Boolean(process.versions?.node);

/** A process that is typed to and listened to. */
export class Terminal {
  /** Its exit code. It rejects if the connection breaks first. */
  readonly exited: Promise<number>;
  private deleted?: Promise<void>;

  private constructor(
    private readonly socket: WebSocket,
    private readonly remove: () => Promise<void>,
    onOutput: TerminalOptions['onOutput'],
  ) {
    socket.binaryType = 'arraybuffer';
    this.exited = new Promise((resolve, reject) => {
      const broken = (message: string): void => reject(new ApiError(0, 'CUT_OFF', message));
      socket.addEventListener('error', () => undefined);
      socket.addEventListener('close', () => broken('The connection to the sandbox was lost.'));
      socket.addEventListener('message', ({ data }) => {
        if (typeof data !== 'string') {
          const bytes = new Uint8Array(data as ArrayBuffer);
          const taken = onOutput(bytes.subarray(1), bytes[0] === TAGS.stderr ? 'stderr' : 'stdout');
          return void (IN_NODE && taken instanceof Promise && this.holdUntil(taken));
        }
        try {
          const frame = JSON.parse(data) as { type: string; exit_code: number; error: string };
          if (frame.type === 'exit') resolve(Number(frame.exit_code));
          if (frame.type === 'error') broken(frame.error);
        } catch {
          broken('The sandbox sent a frame that is not JSON.');
        }
      });
    });
    this.exited.catch(() => undefined);
  }

  static async open(
    connection: Connection,
    { command, cwd, size, onOutput, signal }: TerminalOptions,
  ): Promise<Terminal> {
    const Socket = IN_NODE
      ? (await import('ws')).WebSocket
      : (globalThis as { WebSocket?: unknown }).WebSocket;
    const { session_id: id } = await connection.json<{ session_id: string }>('POST', '/pty', {
      json: { command, cwd },
      signal,
    });
    const url = `${connection.url.replace(/^http/i, 'ws')}${route`/pty/${id}/ws`}?pty=${size ? 1 : 0}`;
    // A browser can set no header, so the proxy takes the credentials as subprotocols.
    const offers = Object.entries(connection.headers).map(
      ([name, token]) => `${name.toLowerCase()}.${token}`,
    );
    const socket = new (Socket as typeof WebSocket)(url, ['paddock', ...offers]);
    const terminal = new Terminal(
      socket,
      () => connection.act('DELETE', route`/pty/${id}`, { signal: AbortSignal.timeout(REMOVAL_MS) }),
      onOutput,
    );
    await Promise.race([
      new Promise((resolve, reject) => {
        socket.addEventListener('open', resolve);
        signal?.addEventListener('abort', () => reject(signal.reason), { once: true });
      }),
      terminal.exited,
    ]).catch(async (error: unknown) => {
      await terminal.close();
      throw error;
    });
    if (size) terminal.resize(size.columns, size.rows);
    return terminal;
  }

  /** Resolves when there is room for more. */
  async write(input: Uint8Array | string): Promise<void> {
    const bytes = typeof input === 'string' ? new TextEncoder().encode(input) : input;
    for (let start = 0; start < bytes.length; start += FRAME_BYTES) {
      const part = bytes.subarray(start, start + FRAME_BYTES);
      const frame = new Uint8Array(1 + part.length).fill(TAGS.stdin, 0, 1);
      frame.set(part, 1);
      this.send(frame);
    }
    // A WebSocket has no event for this.
    while (this.socket.readyState === this.socket.OPEN && this.socket.bufferedAmount > 4 * FRAME_BYTES)
      await pause(5);
  }

  endInput(): void {
    this.send(JSON.stringify({ type: 'eof' }));
  }

  resize(columns: number, rows: number): void {
    this.send(JSON.stringify({ type: 'resize', cols: columns, rows }));
  }

  /** Kills the process if it still runs. Call it in any case, since a sandbox has only so many terminals. */
  close(): Promise<void> {
    return (this.deleted ??= this.remove()
      .catch(() => undefined)
      .then(() => (IN_NODE ? this.socket.terminate() : this.socket.close())));
  }

  /** The sandbox's pings wait behind its output meanwhile, so they are answered unheard. */
  private holdUntil(taken: Promise<unknown>): void {
    if (this.socket.isPaused) return;
    this.socket.pause();
    const pongs = setInterval(() => this.socket.pong(), PONG_MS).unref();
    void Promise.allSettled([taken]).then(() => {
      clearInterval(pongs);
      this.socket.resume();
    });
  }

  private send(frame: Uint8Array | string): void {
    if (this.socket.readyState === this.socket.OPEN) this.socket.send(frame);
  }
}
