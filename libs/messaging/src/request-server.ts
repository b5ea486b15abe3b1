import { EventEmitter, once } from 'node:events';
import { ServerNats, type NatsContext } from '@nestjs/microservices';
import { PaddockError, toWireError } from '@paddock/contracts';
import { ErrorCode, type Msg, type NatsConnection, type NatsError, type Subscription } from 'nats';
import type { Bus } from './bus';
import { log } from './log';

const DRAIN_MS = 5000;

/** Nest's NATS server on the process's own connection, with subjects per node and a drain at shutdown. */
export class RequestServer extends ServerNats {
  private readonly listening: Subscription[] = [];
  private readonly progress = new EventEmitter();
  private unanswered = 0;

  constructor(
    private readonly bus: Bus,
    private readonly queue: string,
    private readonly node?: string,
  ) {
    super({ queue });
  }

  override createNatsClient(): Promise<NatsConnection> {
    return Promise.resolve(this.bus.connection);
  }

  /** The bus follows the connection's state. */
  override handleStatusUpdates(): Promise<void> {
    return Promise.resolve();
  }

  override bindEvents(connection: NatsConnection): void {
    for (const [pattern, handler] of this.messageHandlers) {
      const subject = handler.extras?.['perNode'] ? `${pattern}.${this.node}` : pattern;
      const callback = this.getMessageHandler(pattern) as (error: unknown, message: Msg) => void;
      this.listening.push(connection.subscribe(subject, { queue: this.queue, callback }));
    }
  }

  override getPublisher(message: Msg, id: string, context: NatsContext): (packet: object) => boolean {
    const publish = super.getPublisher(message, id, context) as (packet: object) => unknown;
    this.unanswered += 1;
    return (packet) => {
      try {
        publish(packet);
      } catch (error) {
        if ((error as NatsError).code !== ErrorCode.MaxPayloadExceeded)
          log.warn({ err: error }, 'A reply was lost');
        else publish({ err: toWireError(replyTooLarge()), isDisposed: true });
      }
      this.unanswered -= 1;
      if (this.unanswered <= 0) this.progress.emit('idle');
      return true;
    };
  }

  /** Takes no new request, and answers those that it has. The connection stays open for their sake. */
  override async close(): Promise<void> {
    const signal = AbortSignal.timeout(DRAIN_MS);
    const subscriptions = this.listening.splice(0);
    if (this.bus.connectedSince !== undefined) {
      await Promise.race([
        Promise.allSettled(subscriptions.map((each) => each.drain())),
        once(signal, 'abort'),
      ]);
    }
    // Nest reads a message in a later microtask, and only then is it counted.
    await new Promise(setImmediate);
    if (this.unanswered > 0) await once(this.progress, 'idle', { signal }).catch(() => undefined);
  }
}

function replyTooLarge(): PaddockError {
  return new PaddockError(
    'too_large',
    'The reply is larger than a message can be.',
    'Ask for a smaller limit.',
  );
}
