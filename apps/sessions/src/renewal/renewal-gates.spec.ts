import fc from 'fast-check';
import { judgeAccess } from './renewal-gates';

const sandbox: any = {
  details: { renew_seconds: 300 },
  status: 'running',
  lifetime_deadline: 100_000,
  renewed_at: null,
};

it.each([
  [{}, { expiresAt: 350_000 }],
  [{ details: { renew_seconds: null } }, { refusedBy: 'opt_in' }],
  [{ details: null }, { refusedBy: 'opt_in' }],
  [{ status: 'paused' }, { refusedBy: 'state' }],
  [{ lifetime_deadline: null }, { refusedBy: 'validity' }],
  [{ lifetime_deadline: 350_000 }, { refusedBy: 'validity' }],
  [{ lifetime_deadline: 50_000 }, { refusedBy: 'validity' }],
  [{ renewed_at: 1 }, { refusedBy: 'cooldown' }],
])('an access to a sandbox with %j gives %j', (fields, verdict) =>
  expect(judgeAccess({ ...sandbox, ...fields }, 50_000, 60_000)).toEqual(verdict),
);

it('under any traffic the expiry only grows, and at most once in an interval', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(90_000)), (gaps) => {
      let [row, now] = [sandbox, 0];
      for (const gap of gaps) {
        const verdict = judgeAccess(row, (now += gap), 60_000);
        if (!('expiresAt' in verdict)) continue;
        expect([
          verdict.expiresAt > row.lifetime_deadline,
          now - (row.renewed_at ?? -Infinity) >= 60_000,
        ]).toEqual([true, true]);
        row = { ...row, lifetime_deadline: verdict.expiresAt, renewed_at: now };
      }
    }),
    { seed: 1 },
  );
});
