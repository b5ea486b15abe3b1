import { readdirSync, readFileSync } from 'node:fs';
import { startPaddock, type Paddock, type PaddockOptions } from '@paddock/testing';
import { Api } from './api';

/** Runs some work on a `paddock serve` of its own, which by default keeps no pool. */
export async function withServer<Result>(
  options: PaddockOptions,
  work: (api: Api, server: Paddock) => Promise<Result>,
): Promise<Result> {
  const server = await startPaddock({
    runtime: 'oci',
    ...options,
    env: { PADDOCK_WARM_POOLS: 'none', ...options.env },
  });
  return work(new Api(server.url), server).finally(server.stop);
}

export function processFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

export function allProcesses(): number[] {
  return readdirSync('/proc').map(Number).filter(Boolean);
}

/** `Pss` counts a shared page by its share, and `Rss` in full. In millions of bytes. */
export function megabytes(pid: number, kind: 'Pss' | 'Rss'): number {
  const [file, field] = kind === 'Pss' ? ['smaps_rollup', 'Pss'] : ['status', 'VmRSS'];
  return (
    (Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(processFile(pid, file))?.[1] ?? 0) * 1024) / 1e6
  );
}

export function cpuSeconds(pid: number): number {
  const [user = 0, system = 0] = processFile(pid, 'stat')
    .replace(/.*\) /s, '')
    .split(' ')
    .slice(11, 13)
    .map(Number);
  return (user + system) / 100;
}

/** The processes of a server's services and of its NATS, by name. */
export function servicesOf(server: Paddock): Map<string, number> {
  const children = processFile(server.pid(), `task/${server.pid()}/children`).match(/\d+/g) ?? [];
  return new Map(
    children
      .map(Number)
      .map((pid) => [/(\w+)\/main\.js/.exec(processFile(pid, 'cmdline'))?.[1] ?? 'nats', pid]),
  );
}
