import type { PaddockEvent } from '@paddock/contracts';
import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { ApiError, unreachable } from './api-error';
import { textOf } from './bodies';
import type { Connection } from './connection';
import { pause } from './waiting';

export interface EventQuery {
  session_id?: string;
  /** How many events before the end to begin. They are counted before `session_id` is applied. */
  tail?: number;
  /** Whether to wait for more. The default is true. */
  follow?: boolean;
  signal?: AbortSignal;
  onConnection?(connected: boolean): void;
}

const RECONNECT_MS = 1000;

export class Events {
  constructor(private readonly connection: Connection) {}

  /** Once it has connected, it connects again after any break, and misses nothing. */
  async *read({
    signal,
    onConnection,
    follow = true,
    ...query
  }: EventQuery = {}): AsyncIterable<PaddockEvent> {
    let position: string | null = null;
    for (; ; await pause(RECONNECT_MS, signal)) {
      try {
        const headers: Record<string, string> = position === null ? {} : { 'last-event-id': position };
        const reply = await this.connection.send('GET', '/api/v1/events', {
          query: { ...query, follow },
          headers,
          signal,
        });
        position = reply.headers.get('last-event-id');
        onConnection?.(true);
        const messages: EventSourceMessage[] = [];
        const parser = createParser({ onEvent: (message) => messages.push(message) });
        for await (const text of textOf(reply)) {
          parser.feed(text);
          for (const { id, data } of messages.splice(0)) {
            position = id ?? position;
            yield JSON.parse(data) as PaddockEvent;
          }
        }
        if (!follow) return;
      } catch (thrown) {
        signal?.throwIfAborted();
        const error = thrown instanceof ApiError ? thrown : unreachable(this.connection.url, thrown);
        if (!follow || position === null || (error.status > 0 && error.status < 500)) throw error;
      }
      onConnection?.(false);
    }
  }
}
