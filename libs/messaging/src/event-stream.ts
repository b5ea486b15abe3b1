import { EVENT_STREAM, EVENT_SUBJECT_PREFIX, GIB, PaddockError, type PaddockEvent } from '@paddock/contracts';
import { DeliverPolicy, nanos, StorageType, type JetStreamManager, type NatsError } from 'nats';
import type { Bus } from './bus';

const STREAM_NOT_FOUND = 10059;
const WEEK_MS = 7 * 24 * 3600 * 1000;

/** Creates the stream if it is missing. One that exists is left as the operator has tuned it. */
export async function ensureEventStream(bus: Bus): Promise<JetStreamManager> {
  const manager = await bus.connection.jetstreamManager({ checkAPI: false });
  await manager.streams.info(EVENT_STREAM).catch((error: NatsError) => {
    if (error.api_error?.err_code !== STREAM_NOT_FOUND) throw error;
    return manager.streams.add({
      name: EVENT_STREAM,
      subjects: [`${EVENT_SUBJECT_PREFIX}>`],
      storage: StorageType.File,
      max_age: nanos(WEEK_MS),
      // About a gibibyte. A limit in bytes would be reserved up front, and refused on a small disk.
      max_msgs: Math.floor(GIB / 512),
      duplicate_window: nanos(10 * 60 * 1000),
    });
  });
  return manager;
}

export interface SequencedEvent {
  sequence: number;
  event: PaddockEvent;
}

export interface EventRange {
  /** The sequence number to begin after. Left out, it is `tail` events before the end. */
  after?: number;
  tail?: number;
  /** Whether to go on past the events that there are now. */
  follow: boolean;
}

/**
 * Reads until the signal aborts. The position is fixed once this resolves. Events are pulled as the reader asks
 * for them, so a slow reader holds few in memory.
 */
export async function readEvents(
  bus: Bus,
  { after, tail = 0, follow }: EventRange,
  signal: AbortSignal,
): Promise<{ position: number; events: AsyncIterable<SequencedEvent> | SequencedEvent[] }> {
  try {
    const { state } = await (await ensureEventStream(bus)).streams.info(EVENT_STREAM);
    const position = Math.max(0, Math.min(after ?? state.last_seq - tail, state.last_seq));
    if (!follow && (position === state.last_seq || state.messages === 0)) return { position, events: [] };
    const consumer = await bus.connection.jetstream().consumers.get(EVENT_STREAM, {
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: position + 1,
      inactive_threshold: 30_000,
    });
    const messages = await consumer.consume({ max_messages: 100, expires: 5000 });
    if (signal.aborted) messages.stop();
    signal.addEventListener('abort', () => messages.stop(), { once: true });
    const read = async function* (): AsyncIterable<SequencedEvent> {
      for await (const message of messages) {
        yield { sequence: message.seq, event: message.json<PaddockEvent>() };
        if (!follow && message.seq >= state.last_seq) return messages.stop();
      }
    };
    return { position, events: read() };
  } catch (error) {
    throw new PaddockError('unavailable', 'The event stream cannot be read.', undefined, { cause: error });
  }
}
