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
  onOutput(bytes: Uint8Array, stream: 'stdout' | 'stderr'): void;
}

/** The first byte of a binary frame. */
const TAGS = { stdin: 0, stderr: 2 };
const FRAME_BYTES = 256 * 1024;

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
          return onOutput(bytes.subarray(1), bytes[0] === TAGS.stderr ? 'stderr' : 'stdout');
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
    { command, cwd, size, onOutput }: TerminalOptions,
  ): Promise<Terminal> {
    const Socket = (globalThis as { WebSocket?: unknown }).WebSocket ?? (await import('ws')).WebSocket;
    const { session_id: id } = await connection.json<{ session_id: string }>('POST', '/pty', {
      json: { command, cwd },
    });
    const url = `${connection.url.replace(/^http/i, 'ws')}${route`/pty/${id}/ws`}?pty=${size ? 1 : 0}`;
    // A browser can set no header, so the proxy takes the credentials as subprotocols.
    const offers = Object.entries(connection.headers).map(
      ([name, token]) => `${name.toLowerCase()}.${token}`,
    );
    const socket = new (Socket as typeof WebSocket)(url, ['paddock', ...offers]);
    const terminal = new Terminal(socket, () => connection.act('DELETE', route`/pty/${id}`), onOutput);
    await Promise.race([
      new Promise((resolve) => socket.addEventListener('open', resolve)),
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
      .then(() => this.socket.close()));
  }

  private send(frame: Uint8Array | string): void {
    if (this.socket.readyState === this.socket.OPEN) this.socket.send(frame);
  }
}
