import { keepInterrupting } from './keep-interrupting';

beforeEach(() => jest.useFakeTimers({ now: 0 }));
afterEach(() => jest.useRealTimers());

it.each([
  [0, false, 'SIGINT 0, SIGKILL 5000'],
  [250, false, 'SIGINT 400, SIGKILL 5000'],
  [2250, true, 'SIGINT 2400, SIGINT 3400, SIGINT 4400, SIGKILL 5000'],
  [Infinity, true, 'SIGKILL 5000'],
])('a cell that begins at %d ms, with repeats %s, gets %s', (begunAt, repeated, expected) => {
  const sent: string[] = [];
  const stop = keepInterrupting({
    signal: (signal) => sent.push(`${signal} ${Date.now()}`),
    hasBegun: () => Date.now() >= begunAt,
    repeated,
  });
  jest.advanceTimersByTime(5000);
  stop();
  jest.advanceTimersByTime(5000);
  expect(sent.join(', ')).toBe(expected);
});
