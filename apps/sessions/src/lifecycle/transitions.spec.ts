import { hasEnded, SESSION_PHASES } from '@paddock/contracts';
import fc from 'fast-check';
import { changesOnEntering, eventOnEntering, statusesBefore } from './transitions';

describe("a session's lifecycle", () => {
  it('ends at most once, for good, with a reason and no deadline left, whatever commands arrive', () => {
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...SESSION_PHASES)), (commands) => {
        let row: any = { status: 'creating', idle_deadline: 1, lifetime_deadline: 2, ended_at: null };
        const events: string[] = [];
        commands.forEach((status, now) => {
          if (!statusesBefore(status).includes(row.status)) return;
          const move: any =
            status === 'running' ? { status, pod_name: null } : { status, status_reason: 'why' };
          row = { ...row, ...changesOnEntering(move, now) };
          events.push(eventOnEntering(status));
        });
        expect(events.slice(0, -1)).not.toContain('session.ended');
        expect(row).toMatchObject(
          hasEnded(row)
            ? {
                status_reason: 'why',
                idle_deadline: null,
                lifetime_deadline: null,
                ended_at: expect.any(Number),
              }
            : { idle_deadline: 1, lifetime_deadline: 2, ended_at: null },
        );
      }),
      { seed: 5, numRuns: 500 },
    );
  });

  it('can be terminated from every live status', () => {
    expect(statusesBefore('terminated')).toEqual(['creating', 'running', 'paused', 'pausing', 'resuming']);
  });
});
