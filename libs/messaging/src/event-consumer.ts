import { setTimeout as sleep } from 'node:timers/promises';
import { EVENT_STREAM, EVENT_SUBJECT_PREFIX, type EventType, type PaddockEvent } from '@paddock/contracts';
import { AckPolicy, DeliverPolicy, nanos, type ConsumerMessages, type JsMsg } from 'nats';
import type { Bus } from './bus';
import { ensureEventStream } from './event-stream';
import { log } from './log';
import { withRequestId } from './request-context';

type Entity = EventType extends `${infer Name}.${string}` ? Name : never;
export type EventAbout<Name extends Entity> = PaddockEvent<Extract<EventType, `${Name}.${string}`>>;

const RETRY_MS = 1000;
const MAX_DELIVERIES = 30;
const PARALLEL_EVENTS = 64;

/**
 * A durable consumer of one entity's events, shared by a service's replicas. An event may arrive twice or out
 * of order, and one that keeps failing is given up: the handler must be idempotent, with a reconciler behind it.
 */
export class EventConsumer<Name extends Entity> {
  private readonly stopping = new AbortController();
  private readonly handling = new Set<Promise<void>>();
  private messages?: ConsumerMessages;

  constructor(
    private readonly bus: Bus,
    private readonly service: string,
    private readonly entity: Name,
    private readonly handle: (event: EventAbout<Name>) => Promise<void>,
  ) {}

  start(): void {
    void this.consumeUntilStopped();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.messages?.stop();
    await Promise.all(this.handling);
  }

  private async consumeUntilStopped(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      try {
        this.messages = await this.open();
        if (signal.aborted) this.messages.stop();
        for await (const message of this.messages) {
          const work = this.deliver(message).finally(() => this.handling.delete(work));
          this.handling.add(work);
        }
      } catch (error) {
        if (!signal.aborted) log.warn({ err: error }, 'The event consumer broke, and will start again');
      }
      await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  private async open(): Promise<ConsumerMessages> {
    const name = `${this.service}-${this.entity}`;
    const manager = await ensureEventStream(this.bus);
    await manager.consumers.add(EVENT_STREAM, {
      durable_name: name,
      filter_subject: `${EVENT_SUBJECT_PREFIX}${this.entity}.*`,
      deliver_policy: DeliverPolicy.All,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(15_000),
      max_deliver: MAX_DELIVERIES,
      max_ack_pending: PARALLEL_EVENTS,
    });
    const consumer = await this.bus.connection.jetstream().consumers.get(EVENT_STREAM, name);
    return consumer.consume({
      max_messages: PARALLEL_EVENTS,
      expires: 5000,
      abort_on_missing_resource: true,
    });
  }

  private async deliver(message: JsMsg): Promise<void> {
    try {
      const event = message.json<EventAbout<Name>>();
      await withRequestId(event.request_id, () => this.handle(event));
      message.ack();
    } catch (error) {
      log.warn({ err: error, subject: message.subject }, 'An event was not handled, and will come again');
      if (!this.bus.connection.isClosed()) message.nak(RETRY_MS);
    }
  }
}
