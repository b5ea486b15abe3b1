import fc from 'fast-check';
import { countsOf, seriesOf } from './series';

const event = (id: string, type: string, at: number, data: object): any => ({
  id,
  type,
  occurred_at: new Date(at).toISOString(),
  data: { session_id: 's', ...data },
});

it('counts a repeat once, and takes neither a resume nor an orphaned end for a latency', () => {
  const created = event('1', 'session.created', 1000, { warm: true });
  expect(
    seriesOf([
      event('0', 'execution.finished', 500, { execution_id: 'old' }),
      created,
      event('2', 'execution.submitted', 1010, { execution_id: 'e' }),
      event('3', 'session.running', 1030, {}),
      created,
      event('4', 'execution.finished', 1060, { execution_id: 'e' }),
      event('5', 'session.running', 9000, {}),
    ]),
  ).toEqual({ executions: [[1.06, 50]], starts: [[1.03, 30]], creations: [{ time: 1, warm: true }] });
});

it('every creation is in one bar, and the bars are few', () =>
  fc.assert(
    fc.property(
      fc.array(fc.record({ time: fc.nat(7 * 86_400), warm: fc.boolean() }), { minLength: 1 }),
      (creations) => {
        const [times, all, warm] = countsOf(creations);
        const sum = (counts: number[]) => counts.reduce((total, count) => total + count);
        expect([sum(all), sum(warm)]).toEqual([
          creations.length,
          creations.filter((each) => each.warm).length,
        ]);
        expect(times.length).toBeLessThan(34);
      },
    ),
    { seed: 9 },
  ));
