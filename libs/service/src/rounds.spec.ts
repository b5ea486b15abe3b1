import { Rounds } from './rounds';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

it('work that hangs delays the rest by a second, is not begun twice, and has its failure reported later', async () => {
  const rounds = new Rounds<string>(2, (item) => item);
  const begun: string[] = [];
  const hanging: ((error: Error) => void)[] = [];
  const work = async (item: string) => {
    begun.push(item);
    if (item.startsWith('hung')) await new Promise((_resolve, reject) => hanging.push(reject));
  };
  const items = ['hung 1', 'hung 2', 'hung 3', 'well'];

  const first = rounds.run(items, work);
  await jest.advanceTimersByTimeAsync(999);
  expect(begun).toEqual(['hung 1', 'hung 2']);
  await jest.advanceTimersByTimeAsync(1);
  await first;
  await rounds.run(items, work);
  expect(begun).toEqual([...items, 'well']);

  for (const reject of hanging) reject(new Error('No answer'));
  await jest.advanceTimersByTimeAsync(0);
  await expect(rounds.run([], work)).rejects.toThrow('No answer');
  await rounds.run(['hung 1'], async (item) => begun.push(item));
  expect(begun.at(-1)).toBe('hung 1');
});
