import { FOR_EVER } from '../store/session.table';
import { firstDeadlines, idleClockOnEntering, idleEnding, lastActivity } from './deadline';

const MINUTE = 60_000;

describe('deadlines', () => {
  it('count the lifetime from the creation, and no idle time yet', () => {
    expect(firstDeadlines(1000, 1800, 21_600)).toEqual({
      idle_limit_ms: 30 * MINUTE,
      idle_deadline: FOR_EVER,
      lifetime_deadline: 1000 + 360 * MINUTE,
    });
  });

  it.each([
    ['session', 'creating', { idle_deadline: FOR_EVER }],
    ['session', 'running', { last_activity_at: 5000, idle_deadline: 5000 + MINUTE }],
    ['session', 'paused', {}],
    ['session', 'failed', {}],
    ['sandbox', 'running', { last_activity_at: 5000, idle_deadline: 5000 + MINUTE }],
    ['sandbox', 'paused', { idle_deadline: FOR_EVER }],
    ['sandbox', 'terminated', {}],
  ] as const)('of a %s that becomes %s change by %j', (kind, status, changes) => {
    const machine = kind === 'sandbox' ? ({} as never) : null;
    expect(idleClockOnEntering({ idle_limit_ms: MINUTE, machine }, status, 5000)).toEqual(changes);
    expect(idleClockOnEntering({ idle_limit_ms: null, machine }, status, 5000)).toEqual({});
  });

  it('count a running execution, and the end of the last one, as activity', () => {
    const session = { last_activity_at: 5000 };
    const finishedAt = (time: number) => ({ busy: false, last_finished_at: new Date(time).toISOString() });
    expect(lastActivity(session, { busy: true, last_finished_at: null }, 9000)).toBe(9000);
    expect(lastActivity(session, finishedAt(7000), 9000)).toBe(7000);
    expect(lastActivity(session, finishedAt(1000), 9000)).toBe(5000);
  });

  it("give `timeout` for the caller's own limit, and `terminated` for the default", () => {
    expect(idleEnding(60, MINUTE)).toEqual({ status: 'timeout', reason: 'It was idle for 60 seconds.' });
    expect(idleEnding(null, 30 * MINUTE).status).toBe('terminated');
  });
});
