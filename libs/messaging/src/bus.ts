import { fromWireError, PaddockError, type Signal, type Subject, type WireError } from '@paddock/contracts';
import { ErrorCode, Events, type NatsConnection, type NatsError } from 'nats';
import { connectToNats } from './connect-to-nats';
import type { Envelope, Reply } from './envelope';
import { log } from './log';
import { outgoingRequestId } from './request-context';

export interface RequestOptions {
  /** Required for a subject that each node has of its own. */
  node?: string;
  timeoutMs?: number;
}

interface ReplyPacket<Value> {
  response?: Reply<Value>;
  err?: WireError;
}

/** A process's one connection to NATS, and its typed client. */
export class Bus {
  /** When the present connection was made. Undefined while there is none. */
  connectedSince: number | undefined = Date.now();

  private constructor(readonly connection: NatsConnection) {
    void this.followStatus();
  }

  static async connect(urls: string, name: string): Promise<Bus> {
    return new Bus(await connectToNats(urls, name));
  }

  /**
   * Asks a Nest handler. It writes Nest's packets itself, because Nest's client has no deadline: a responder
   * that died would hang it for ever. With no answer, it throws `unavailable`; the work may still have been done.
   */
  async request<Request, Value>(
    subject: Subject<Request, Value>,
    payload: NoInfer<Request>,
    { node, timeoutMs = subject.timeoutMs }: RequestOptions = {},
  ): Promise<Value> {
    if (subject.perNode && !node) throw new Error(`${subject.name} needs a node`);
    if (this.connectedSince === undefined) throw new PaddockError('unavailable', 'NATS cannot be reached.');
    const data: Envelope<Request> = {
      request_id: outgoingRequestId(),
      deadline: Date.now() + timeoutMs,
      payload,
    };
    const message = await this.connection
      .request(
        subject.perNode ? `${subject.name}.${node}` : subject.name,
        JSON.stringify({ pattern: subject.name, id: data.request_id, data }),
        { timeout: timeoutMs },
      )
      .catch((error: NatsError) => {
        throw translate(error, subject.service);
      });
    const { response, err } = message.json<ReplyPacket<Value>>();
    if (response) return response.value;
    throw err?.kind ? fromWireError(err) : new Error(`${subject.name} gave no usable reply`);
  }

  signal<Payload>(signal: Signal<Payload>, payload: Payload): void {
    try {
      this.connection.publish(signal.name, JSON.stringify(payload));
    } catch (error) {
      log.warn({ err: error, signal: signal.name }, 'A signal was not sent');
    }
  }

  listen<Payload>(signal: Signal<Payload>, listener: (payload: Payload) => void): void {
    this.connection.subscribe(signal.name, {
      callback: (error, message) => {
        try {
          if (error) throw error;
          listener(message.json<Payload>());
        } catch (failure) {
          log.warn({ err: failure, signal: signal.name }, 'A signal was not handled');
        }
      },
    });
  }

  /** Sends what is still buffered, then disconnects. */
  async close(): Promise<void> {
    if (this.connectedSince !== undefined) await this.connection.flush().catch(() => undefined);
    await this.connection.close();
  }

  private async followStatus(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type === Events.Disconnect) {
        this.connectedSince = undefined;
        log.warn('Lost the connection to NATS');
      } else if (type === Events.Reconnect) {
        this.connectedSince = Date.now();
        log.info('Connected to NATS again');
      }
    }
  }
}

function translate(error: NatsError, service: string): PaddockError {
  if (error.code === ErrorCode.MaxPayloadExceeded) {
    return new PaddockError('too_large', 'The request is larger than a message can be.');
  }
  const what = error.code === ErrorCode.NoResponders ? 'is not running' : 'did not answer in time';
  return new PaddockError('unavailable', `The ${service} service ${what}.`, undefined, { cause: error });
}
