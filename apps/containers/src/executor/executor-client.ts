import {
  constants,
  type ClientHttp2Session,
  type ClientHttp2Stream,
  type OutgoingHttpHeaders,
} from 'node:http2';
import { finished, type Duplex, type Readable } from 'node:stream';
import { EXECUTOR_ROUTES, KIB, LIMITS, PaddockError } from '@paddock/contracts';
import type { Assignment, Delivery, ErrorKind, Job, WireError } from '@paddock/contracts';
import { readBody } from '@paddock/service';
import type { ExecutorConnection } from './executor-connection';

interface Command {
  method: 'GET' | 'POST' | 'PUT';
  path: string;
  headers?: OutgoingHttpHeaders;
  body?: string | Readable;
  replyBytes?: number;
}

/** Below the deadline of the request that it serves, so that the caller hears why. */
const ANSWER_MS = 4000;
const TRANSFER_MS = 600_000;
const TUNNEL_MS = 15_000;
const REPLY_BYTES = 16 * KIB;
const REFUSALS: ErrorKind[] = ['invalid', 'conflict', 'too_large'];

/** The commands that a node gives an executor. Replies come from inside the sandbox, so each is bounded and checked. */
export class ExecutorClient {
  private tunnels = 0;
  private assigned = new WeakMap<ClientHttp2Session, Promise<unknown>>();

  constructor(
    private readonly connection: ExecutorConnection,
    public assignment: Assignment,
  ) {}

  /** Takes effect with the next command. */
  reassign(assignment: Assignment): void {
    this.assignment = assignment;
    this.assigned = new WeakMap();
  }

  /** Resolves once the executor has connected and knows its session's settings. */
  async assign(signal: AbortSignal): Promise<ClientHttp2Session> {
    const session = await this.connection.open(signal);
    const { assigned } = this;
    if (!assigned.has(session)) {
      const command = {
        method: 'PUT',
        path: EXECUTOR_ROUTES.assignment,
        body: JSON.stringify(this.assignment),
      } as const;
      assigned.set(session, send(session, command, signal));
      assigned.get(session)?.catch(() => assigned.delete(session));
    }
    await assigned.get(session);
    return session;
  }

  /** Throws `conflict` if the executor is connected and yet does not answer: the sign of one that hangs. */
  async execute(job: Job): Promise<void> {
    await this.command(
      { method: 'POST', path: EXECUTOR_ROUTES.executions, body: JSON.stringify(job) },
      ANSWER_MS,
    ).catch((error: unknown) => {
      throw this.connection.lostSince === undefined
        ? new PaddockError('conflict', 'The executor does not answer.')
        : error;
    });
  }

  async answers(): Promise<boolean> {
    return this.command({ method: 'GET', path: EXECUTOR_ROUTES.health }, ANSWER_MS).then(
      () => true,
      () => false,
    );
  }

  async deliver(path: string, size: number, body: Readable): Promise<Delivery> {
    const route = `${EXECUTOR_ROUTES.file}?path=${encodeURIComponent(path)}`;
    const reply = await this.command(
      { method: 'PUT', path: route, headers: { 'content-length': size }, body },
      TRANSFER_MS,
    );
    return { path, stamp: String((JSON.parse(reply) as Delivery).stamp) };
  }

  async confirm(delivery: Delivery): Promise<void> {
    await this.command(
      { method: 'POST', path: EXECUTOR_ROUTES.confirm, body: JSON.stringify(delivery) },
      ANSWER_MS,
    );
  }

  async restore(archive: Readable): Promise<void> {
    await this.command({ method: 'PUT', path: EXECUTOR_ROUTES.restore, body: archive }, TRANSFER_MS);
  }

  async shutDown(timeoutMs = TRANSFER_MS): Promise<void> {
    await this.command({ method: 'POST', path: EXECUTOR_ROUTES.shutdown }, timeoutMs);
  }

  /** The end of what a machine's entrypoints have written. */
  async output(): Promise<string> {
    const reply = await this.command(
      { method: 'GET', path: EXECUTOR_ROUTES.output, replyBytes: 7 * LIMITS.entrypointOutputBytes },
      ANSWER_MS,
    );
    return String((JSON.parse(reply) as { text: string }).text).slice(-LIMITS.entrypointOutputBytes);
  }

  async tunnel(port: number): Promise<Duplex> {
    if (this.tunnels >= LIMITS.tunnels)
      throw new PaddockError('at_capacity', `The sandbox already has ${LIMITS.tunnels} open connections.`);
    this.tunnels += 1;
    let stream: ClientHttp2Stream | undefined;
    const timer = setTimeout(() => stream?.destroy(), TUNNEL_MS);
    try {
      const session = await this.assign(AbortSignal.timeout(TUNNEL_MS));
      stream = session.request({ ':method': 'POST', ':path': `${EXECUTOR_ROUTES.tunnel}?port=${port}` });
      const status = await statusOf(stream);
      if (status !== 200) throw await refusalFrom(stream, status);
      return stream.once('close', () => (this.tunnels -= 1));
    } catch (cause) {
      this.tunnels -= 1;
      stream?.destroy();
      throw unreachable(cause);
    } finally {
      clearTimeout(timer);
    }
  }

  private async command(command: Command, timeoutMs: number): Promise<string> {
    const deadline = new AbortController();
    let timer = setTimeout(() => deadline.abort(), ANSWER_MS);
    try {
      const session = await this.assign(deadline.signal);
      if (timeoutMs > ANSWER_MS) {
        clearTimeout(timer);
        timer = setTimeout(() => deadline.abort(), timeoutMs);
      }
      return await send(session, command, deadline.signal);
    } catch (cause) {
      throw unreachable(cause);
    } finally {
      clearTimeout(timer);
    }
  }
}

function unreachable(cause: unknown): PaddockError {
  if (cause instanceof PaddockError) return cause;
  return new PaddockError('unavailable', "The session's executor cannot be reached.", undefined, { cause });
}

async function send(
  session: ClientHttp2Session,
  { method, path, headers, body, replyBytes = REPLY_BYTES }: Command,
  signal: AbortSignal,
): Promise<string> {
  const stream = session.request({ ':method': method, ':path': path, ...headers }, { signal });
  try {
    const answered = statusOf(stream);
    if (typeof body === 'object')
      finished(body, { writable: false }, (error) => error && stream.destroy(error));
    if (typeof body === 'object') body.pipe(stream);
    else stream.end(body);
    const status = await answered;
    if (status >= 300) throw await refusalFrom(stream, status);
    return (await readBody(stream, replyBytes)).toString();
  } finally {
    // Closing would end the stream in good order, and a body that broke off would pass for a whole one.
    if (!stream.writableEnded) stream.destroy(new Error('The request was given up'));
    else if (!stream.closed) stream.close(constants.NGHTTP2_CANCEL);
  }
}

function statusOf(stream: ClientHttp2Stream): Promise<number> {
  return new Promise((resolve, reject) => {
    stream.on('error', reject).on('response', (reply) => resolve(reply[':status'] ?? 500));
    stream.on('close', () => reject(new Error('The executor hung up')));
  });
}

async function refusalFrom(stream: ClientHttp2Stream, status: number): Promise<Error> {
  const { kind, detail, solution } = JSON.parse(
    (await readBody(stream, REPLY_BYTES)).toString(),
  ) as WireError;
  if (!REFUSALS.includes(kind)) return new Error(`The executor answered ${status}`);
  return new PaddockError(kind, String(detail), solution && String(solution));
}
