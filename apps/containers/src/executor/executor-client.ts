import { constants, type ClientHttp2Session, type OutgoingHttpHeaders } from 'node:http2';
import { finished, type Readable } from 'node:stream';
import { EXECUTOR_ROUTES, KIB, PaddockError } from '@paddock/contracts';
import type { Assignment, Delivery, ErrorKind, Job, WireError } from '@paddock/contracts';
import { readBody } from '@paddock/service';
import type { ExecutorConnection } from './executor-connection';

interface Command {
  method: 'GET' | 'POST' | 'PUT';
  path: string;
  headers?: OutgoingHttpHeaders;
  body?: string | Readable;
}

/** Below the deadline of the request that it serves, so that the caller hears why. */
const ANSWER_MS = 4000;
const TRANSFER_MS = 600_000;
const REPLY_BYTES = 16 * KIB;
const REFUSALS: ErrorKind[] = ['invalid', 'conflict', 'too_large'];

/** The commands that a node gives an executor. Replies come from inside the sandbox, so each is bounded and checked. */
export class ExecutorClient {
  private assigned = new WeakSet<ClientHttp2Session>();

  constructor(
    private readonly connection: ExecutorConnection,
    private assignment: Assignment,
  ) {}

  /** Takes effect with the next command. */
  reassign(assignment: Assignment): void {
    this.assignment = assignment;
    this.assigned = new WeakSet();
  }

  /** Resolves once the executor has connected and knows its session's settings. */
  async assign(signal: AbortSignal): Promise<ClientHttp2Session> {
    const session = await this.connection.open(signal);
    if (!this.assigned.has(session)) {
      await send(
        session,
        { method: 'PUT', path: EXECUTOR_ROUTES.assignment, body: JSON.stringify(this.assignment) },
        signal,
      );
      this.assigned.add(session);
    }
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

  async shutDown(): Promise<void> {
    await this.command({ method: 'POST', path: EXECUTOR_ROUTES.shutdown }, TRANSFER_MS);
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
      if (cause instanceof PaddockError) throw cause;
      throw new PaddockError('unavailable', "The session's executor cannot be reached.", undefined, {
        cause,
      });
    } finally {
      clearTimeout(timer);
    }
  }
}

async function send(
  session: ClientHttp2Session,
  { method, path, headers, body }: Command,
  signal: AbortSignal,
): Promise<string> {
  const stream = session.request({ ':method': method, ':path': path, ...headers }, { signal });
  try {
    const status = await new Promise<number>((resolve, reject) => {
      stream.on('error', reject).on('response', (reply) => resolve(reply[':status'] ?? 500));
      stream.on('close', () => reject(new Error('The executor hung up')));
      if (typeof body !== 'object') return void stream.end(body);
      body.pipe(stream);
      finished(body, { writable: false }, (error) => error && reject(error));
    });
    const reply = (await readBody(stream, REPLY_BYTES)).toString();
    if (status < 300) return reply;
    const { kind, detail, solution } = JSON.parse(reply) as WireError;
    if (!REFUSALS.includes(kind)) throw new Error(`The executor answered ${status}`);
    throw new PaddockError(kind, String(detail), solution && String(solution));
  } finally {
    // Closing would end the stream in good order, and a body that broke off would pass for a whole one.
    if (!stream.writableEnded) stream.destroy(new Error('The request was given up'));
    else if (!stream.closed) stream.close(constants.NGHTTP2_CANCEL);
  }
}
