import { execFile } from 'node:child_process';
import { readlink } from 'node:fs/promises';
import { promisify } from 'node:util';
import { TEST_PATH, TestProcess } from './test-process';

export interface NetworkNamespace {
  pid: number;
  /** Put it before a command to run that inside. */
  enter: string[];
  /** Runs shell text inside, and returns its output. */
  shell(script: string): Promise<string>;
  stop(): Promise<void>;
}

/** A network with only a loopback, from which nothing of the host's network can be reached. */
export async function startNetworkNamespace(): Promise<NetworkNamespace> {
  const holder: TestProcess = new TestProcess({
    command: ['unshare', '--net', 'sh', '-c', 'ip link set lo up && exec sleep infinity'],
    logFile: '/dev/null',
    async ready(): Promise<void> {
      if (!(await readlink(`/proc/${holder.pid}/exe`)).endsWith('sleep'))
        throw new Error('It is not ready yet');
    },
  });
  await holder.start();
  const inside = [`--target=${holder.pid}`, '--net'];
  return {
    pid: holder.pid,
    enter: ['nsenter', ...inside],
    shell: async (script) =>
      (await promisify(execFile)('nsenter', [...inside, 'sh', '-ec', script], { env: { PATH: TEST_PATH } }))
        .stdout,
    stop: () => holder.end(),
  };
}
