import { AccessListener } from './access-listener';

it('a signal that fails troubles no request, and is tried again a second later', async () => {
  jest.useFakeTimers();
  const signal = jest.fn().mockRejectedValueOnce(new Error('It is away')).mockResolvedValue(undefined);
  const listener = new (class extends AccessListener {
    protected signal = signal;
  })(60_000);
  const counts: number[] = [];
  for (const waitMs of [999, 1, 59_999, 1, 0]) {
    listener.accessed('one', 80, '/');
    counts.push(signal.mock.calls.length);
    await jest.advanceTimersByTimeAsync(waitMs);
  }
  expect(counts).toEqual([1, 1, 2, 2, 3]);
});
