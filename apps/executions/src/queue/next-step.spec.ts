import { hasEnded, SESSION_STATUSES } from '@paddock/contracts';
import fc from 'fast-check';
import { nextStep, OVERRAN } from './next-step';
import { assertMayMove, retryDelayMs } from './transitions';

const heads = fc.record<any>({
  status: fc.constantFrom('pending', 'running'),
  container_id: fc.constantFrom('old', 'new'),
  retry_count: fc.nat(3),
  max_retries: fc.nat(3),
  not_before: fc.nat(20),
  abandon_reason: fc.constantFrom(null, 'silent', OVERRAN),
});
const sessions = fc
  .record<any>({
    status: fc.constantFrom(...SESSION_STATUSES),
    container_id: fc.constant('new'),
    released: fc.boolean(),
  })
  .map((session) => ({ ...session, released: session.released && hasEnded(session) }));

function always(holds: (step: any, head: any, session: any) => boolean) {
  fc.assert(
    fc.property(heads, sessions, (head, session) => holds(nextStep(head, session, 10), head, session)),
    { seed: 6, numRuns: 2000 },
  );
}

describe('the next step of an execution', () => {
  it('is to wait while its attempt may still be running', () => {
    always(
      (step, head, session) =>
        head.status !== 'running' ||
        head.container_id === 'old' ||
        session.released ||
        step.action === 'wait',
    );
  });

  it('is to start only in a running session, once its back-off is over', () => {
    always(
      (step, head, session) =>
        (step.action === 'start') ===
        (head.status === 'pending' && session.status === 'running' && head.not_before <= 10),
    );
  });

  it('is to retry only within max_retries, and never after an overrun', () => {
    always(
      (step, head) =>
        step.action !== 'retry' || (head.retry_count < head.max_retries && head.abandon_reason !== OVERRAN),
    );
  });

  it('is to finish once its session is gone', () => {
    always((step, _head, session) => !session.released || step.action === 'finish');
  });

  it('is always a legal move', () => {
    always((step, head) => {
      const target = { start: 'running', retry: 'pending', finish: step.status }[step.action as string];
      if (target) expect(() => assertMayMove(head.status, target)).not.toThrow();
      return true;
    });
    expect(() => assertMayMove('completed', 'running')).toThrow();
  });

  it('backs off by doubling, up to ten seconds', () => {
    expect([0, 1, 2, 3, 4].map(retryDelayMs)).toEqual([1000, 2000, 4000, 8000, 10_000]);
  });
});
