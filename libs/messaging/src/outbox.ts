import {
  EVENT_SUBJECT_PREFIX,
  randomName,
  type EventData,
  type EventType,
  type PaddockEvent,
} from '@paddock/contracts';
import type { Database, Table, Transaction } from '@paddock/persistence';
import type { Bus } from './bus';
import { ensureEventStream } from './event-stream';
import { log } from './log';
import { outgoingRequestId } from './request-context';

export interface OutboxRow {
  sequence?: number;
  event: PaddockEvent;
}

export function outboxTable(service: string): Table<OutboxRow> {
  return { name: `${service}_outbox`, columns: { sequence: 'serial', event: 'json' }, indices: [] };
}

const BATCH = 200;
const POLL_MS = 1000;
/** Long enough for the request that caused an event to be answered first, and for a burst to share a batch. */
const GATHER_MS = 40;

/** Stores events in the transaction of the change that they tell of, and publishes them once it is committed. */
export class Outbox {
  private timer?: NodeJS.Timeout;
  private dueAt = Infinity;
  private relaying: Promise<void> = Promise.resolve();
  private streamExists = false;
  private failing = false;
  private stopped = false;

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    private readonly table: Table<OutboxRow>,
  ) {}

  async add<Type extends EventType>(
    transaction: Transaction,
    type: Type,
    data: EventData[Type],
  ): Promise<void> {
    const event: PaddockEvent = {
      id: `evt_${randomName(20)}`,
      version: 1,
      type,
      occurred_at: new Date().toISOString(),
      request_id: outgoingRequestId(),
      data,
    };
    await transaction.insert(this.table, { event });
    transaction.afterCommit(() => this.relayIn(GATHER_MS));
  }

  onApplicationBootstrap(): void {
    this.relayIn(0);
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    await this.relaying;
    await this.relay();
  }

  private relayIn(delayMs: number): void {
    if (this.stopped || Date.now() + delayMs >= this.dueAt) return;
    clearTimeout(this.timer);
    this.dueAt = Date.now() + delayMs;
    this.timer = setTimeout(() => {
      this.relaying = this.relaying.then(async () => {
        this.dueAt = Infinity;
        await this.relay();
        this.relayIn(POLL_MS);
      });
    }, delayMs);
  }

  /** A crash between publishing and deleting publishes again. The stream drops the copy, by its message id. */
  private async relay(): Promise<void> {
    if (this.bus.connectedSince === undefined) return;
    try {
      if (!this.streamExists) await ensureEventStream(this.bus);
      this.streamExists = true;
      while ((await this.relayBatch()) === BATCH);
      this.failing = false;
    } catch (error) {
      this.streamExists = false;
      if (!this.failing) log.warn({ err: error }, 'Events are waiting in the outbox');
      this.failing = true;
    }
  }

  private async relayBatch(): Promise<number> {
    const rows = await this.database.read((reader) =>
      reader.find(this.table, {}, { order: { sequence: 'ASC' }, limit: BATCH }),
    );
    if (rows.length === 0) return 0;
    const stream = this.bus.connection.jetstream();
    await Promise.all(
      rows.map(({ event }) =>
        stream.publish(EVENT_SUBJECT_PREFIX + event.type, JSON.stringify(event), { msgID: event.id }),
      ),
    );
    const published = { sequence: { in: rows.map((row) => row.sequence) } };
    await this.database.transaction((transaction) => transaction.delete(this.table, published), {
      durable: false,
    });
    return rows.length;
  }
}
