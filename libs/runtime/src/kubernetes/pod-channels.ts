import { EventEmitter, once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline, type Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { KIB, PaddockError } from '@paddock/contracts';
import type { Channel, ChannelListener } from '../runtime';
import type { Pods } from './pods';

const FIRST_PAUSE_MS = 25;
const LONGEST_PAUSE_MS = 2000;
const EXECUTOR_START_MS = 30_000;

/** The node's lines to the executors of its pods. */
export class PodChannels {
  private readonly starts = new EventEmitter().setMaxListeners(0);

  constructor(private readonly pods: Pods) {}

  /** Dials for as long as the channel is open. */
  open(id: string, listener: ChannelListener): Channel {
    const closing = new AbortController();
    for (const line of ['commands', 'callbacks'] as const) void this.keep(id, line, listener, closing.signal);
    return { close: async () => closing.abort() };
  }

  /** Cuts short the pause between two tries. */
  hurry(id: string): void {
    this.starts.emit(id);
  }

  /** Resolves with a reply that has succeeded so far. With `patient`, the executor may still be starting. */
  async control(
    id: string,
    path: string,
    { body, timeoutMs, patient = false }: { body?: Buffer | Readable; timeoutMs: number; patient?: boolean },
  ): Promise<IncomingMessage> {
    const socket = await this.dialControl(id, patient ? Date.now() + EXECUTOR_START_MS : 0);
    const outgoing = request({
      method: 'POST',
      path,
      // We hang up once we have read all. A forwarded port that the far side closes can lose its last bytes.
      headers: { connection: 'keep-alive' },
      createConnection: () => socket,
      signal: AbortSignal.timeout(timeoutMs),
    });
    if (body && 'pipe' in body) pipeline(body, outgoing, () => undefined);
    else outgoing.end(body);
    const [reply] = (await once(
      outgoing.on('error', () => undefined),
      'response',
    )) as [IncomingMessage];
    reply.once('close', () => socket.destroy());
    if (reply.statusCode === 200) return reply;
    throw new PaddockError('invalid', await shortText(reply));
  }

  private async dialControl(id: string, deadline: number): Promise<Socket> {
    for (; ; await sleep(FIRST_PAUSE_MS)) {
      try {
        return await this.pods.dial(id, 'control');
      } catch (cause) {
        if (cause instanceof PaddockError) throw cause;
        if (Date.now() > deadline)
          throw new PaddockError('unavailable', 'Its executor cannot be reached.', undefined, { cause });
      }
    }
  }

  private async keep(
    id: string,
    line: keyof ChannelListener,
    listener: ChannelListener,
    signal: AbortSignal,
  ): Promise<void> {
    let pauseMs = FIRST_PAUSE_MS;
    let wake = (): void => undefined;
    const hurry = (): void => {
      pauseMs = FIRST_PAUSE_MS;
      wake();
    };
    this.starts.on(id, hurry);
    while (!signal.aborted) {
      const socket = await this.pods.dial(id, line).catch(() => undefined);
      if (socket && signal.aborted) socket.destroy();
      else if (socket) {
        listener[line](socket);
        await new Promise((resolve) => socket.once('close', resolve));
        pauseMs = FIRST_PAUSE_MS;
      }
      await new Promise<void>((resolve) => setTimeout((wake = resolve), pauseMs).unref());
      pauseMs = Math.min(1.3 * pauseMs, LONGEST_PAUSE_MS);
    }
    this.starts.off(id, hurry);
  }
}

/** It comes from inside a sandbox, so only its start is read. */
export async function shortText(reply: Readable): Promise<string> {
  let text = '';
  for await (const chunk of reply.setEncoding('utf8')) if ((text += String(chunk)).length > KIB) break;
  return text.slice(0, KIB);
}
