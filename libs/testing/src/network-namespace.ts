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

/** Makes a port of one network's loopback lead to the same port of another's. Each is named by a process in it. */
export async function relayPort(
  port: number,
  { from, to }: { from: number; to: number },
): Promise<{ stop(): Promise<void> }> {
  const near = [`--target=${from}`, '--net', 'socat'];
  const far = `nsenter --target=${to} --net socat - TCP\\:127.0.0.1\\:${port}`;
  const relay = new TestProcess({
    command: ['nsenter', ...near, `TCP-LISTEN:${port},bind=127.0.0.1,reuseaddr,fork`, `EXEC:${far}`],
    logFile: '/dev/null',
    ready: () => promisify(execFile)('nsenter', [...near, '/dev/null', `TCP:127.0.0.1:${port}`]),
  });
  await relay.start();
  return { stop: () => relay.end() };
}
