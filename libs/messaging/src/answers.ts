import { MessagePattern, RpcException } from '@nestjs/microservices';
import { isErrorOfKind, PaddockError, toWireError, type Subject } from '@paddock/contracts';
import type { Envelope, Reply } from './envelope';
import { log } from './log';
import { withRequestId } from './request-context';

/** How far two hosts' clocks may differ before a live request would be taken for an expired one. */
const CLOCK_TOLERANCE_MS = 2000;

type Answer<Value> = null extends Value ? Value | ReturnType<() => void> : Value;
type Handler<Request, Value> = (request: Request) => Answer<Value> | Promise<Answer<Value>>;

/**
 * Makes a controller's method the handler of a subject, whose types it must match. The method runs under the
 * caller's request id, and what it throws reaches the caller as a `PaddockError`.
 */
export function Answers<Request, Value>(subject: Subject<Request, Value>) {
  return <Method extends Handler<Request, Value>>(
    target: object,
    key: string,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void => {
    const method = descriptor.value as Method;
    function answer(this: unknown, envelope: Envelope<Request>): Promise<Reply<unknown>> {
      return withRequestId(envelope.request_id, async () => {
        try {
          if (Date.now() > envelope.deadline + CLOCK_TOLERANCE_MS) {
            throw new PaddockError('unavailable', 'The request was past its deadline when it arrived.');
          }
          return { value: (await method.call(this, envelope.payload)) ?? null };
        } catch (error) {
          if (!(error instanceof PaddockError) || isErrorOfKind(error, 'unavailable', 'internal')) {
            log.error({ err: error, subject: subject.name }, 'A request failed');
          }
          throw new RpcException(toWireError(error));
        }
      });
    }
    descriptor.value = answer as unknown as Method;
    MessagePattern(subject.name, { perNode: subject.perNode })(target, key, descriptor);
  };
}
