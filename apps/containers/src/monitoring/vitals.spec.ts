import { Vitals } from './vitals';

it("raises the alert once, after three checks in a row above 80% of the container's own limit", () => {
  const vitals = new Vitals();
  let cpuNanoseconds = 0;
  const seen = [0, 90, 90, 80, 90, 90, 90, 95, 10].map((percent, index) => {
    cpuNanoseconds += (percent / 100) * 0.5 * 10e9;
    const raised = vitals.check(
      { cpuNanoseconds, memoryBytes: 1, diskBytes: 2, processes: 3 },
      0.5,
      index * 10_000,
    );
    expect(vitals.usage!.cpu_percent).toBe(percent);
    return raised ? 'raised' : vitals.usage!.cpu_alert;
  });
  expect(seen).toEqual([false, false, false, false, false, false, 'raised', true, false]);
});
