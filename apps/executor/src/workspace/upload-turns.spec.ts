import { UploadTurns } from './upload-turns';

beforeAll(() => jest.useFakeTimers());

it('writes a second upload for a path only once the first is confirmed, has failed or is given up', async () => {
  const turns = new UploadTurns();
  const written: string[] = [];
  const upload = (path: string, stamp: string) => turns.take(path, async () => (written.push(stamp), stamp));
  const after = async (milliseconds: number) => (
    await jest.advanceTimersByTimeAsync(milliseconds),
    written.join(' ')
  );
  turns.take('a', () => Promise.reject(new Error('No room'))).catch(() => undefined);
  for (const stamp of ['1', '2', '3', '4']) void upload('a', stamp);
  void upload('b', 'other');
  expect(await after(100)).toBe('other 1');
  turns.confirm('a', '1');
  expect(await after(100)).toBe('other 1 2');
  expect(await after(15_000)).toBe('other 1 2 3');
  turns.confirm('a', '2');
  expect(await after(100)).toBe('other 1 2 3');
});
