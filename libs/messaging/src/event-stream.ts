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

/**
 * Every event after a sequence number, or from now on, until the signal aborts. The position is fixed once
 * this resolves. Events are pulled as the reader asks for them, so a slow reader holds few in memory.
 */
export async function followEvents(
  bus: Bus,
  after: number | undefined,
  signal: AbortSignal,
): Promise<AsyncIterable<SequencedEvent>> {
  try {
    const { state } = await (await ensureEventStream(bus)).streams.info(EVENT_STREAM);
    const consumer = await bus.connection.jetstream().consumers.get(EVENT_STREAM, {
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: Math.min(after ?? state.last_seq, state.last_seq) + 1,
      inactive_threshold: 30_000,
    });
    const messages = await consumer.consume({ max_messages: 100, expires: 5000 });
    if (signal.aborted) messages.stop();
    signal.addEventListener('abort', () => messages.stop(), { once: true });
    return (async function* read(): AsyncIterable<SequencedEvent> {
      for await (const message of messages)
        yield { sequence: message.seq, event: message.json<PaddockEvent>() };
    })();
  } catch (error) {
    throw new PaddockError('unavailable', 'The event stream cannot be read.', undefined, { cause: error });
  }
}
