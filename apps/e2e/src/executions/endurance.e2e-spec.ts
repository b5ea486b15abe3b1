import { eventually } from '@paddock/testing';
import {
  countOpenFiles,
  executorAbove,
  findHostProcesses,
  peakMemoryMib,
  privateMemoryMib,
  useSharedServer,
} from '../support';

const api = useSharedServer();
let sessionId: string;
let executor: number;

async function runTrue(times: number): Promise<void> {
  for (let done = 0; done < times; done += 50) {
    const results = await Promise.all(Array.from({ length: 50 }, () => api.run(sessionId, 'true')));
    expect(results.filter(({ status }) => status !== 'completed')).toEqual([]);
  }
}

beforeAll(async () => {
  sessionId = await api.createSession();
  const code = `(exec -a ${sessionId} sleep 100) & until [ -e .released ]; do sleep 0.05; done; rm .released`;
  const executionId = await api.submit(sessionId, code);
  executor = await eventually(async () => executorAbove(findHostProcesses(sessionId)[0]!));
  await api.release(sessionId);
  await api.result(executionId);
});

it("1,000 executions leave no files, and the executor's memory and descriptors stay level", async () => {
  const listFiles = () => api.stdoutOf(sessionId, 'find /tmp /dev/shm /workspace -mindepth 1 | wc -l');
  await runTrue(100);
  const before = {
    files: await listFiles(),
    memory: privateMemoryMib(executor),
    open: countOpenFiles(executor),
  };

  await runTrue(900);

  expect(await listFiles()).toBe(before.files);
  expect(privateMemoryMib(executor)).toBeLessThan(before.memory + 40);
  expect(countOpenFiles(executor)).toBeLessThan(before.open + 20);
}, 240_000);

it('a gigabyte of output is dropped as it comes, not collected', async () => {
  const { status, stdout_truncated } = await api.run(sessionId, 'head -c 1000000000 < <(yes)', {
    timeout: 50,
  });
  expect([status, stdout_truncated]).toEqual(['completed', true]);
  expect(peakMemoryMib(executor)).toBeLessThan(300);
});
