import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Paddock } from '@paddock/testing';
import { megabytes, processFile, servicesOf, withServer } from '../servers';
import { inLanes } from '../series';

const MINUTES = Number(process.env['PADDOCK_BENCH_MINUTES'] ?? 20);
const WRITING = 'def handler(event): return open("file", "w").write("x" * 10_000) and 1';

function vitalsOf(server: Paddock): Record<string, number> {
  const services = [...servicesOf(server)];
  const count = (script: string): number =>
    parseInt(execFileSync('sh', ['-c', script], { cwd: server.dataDirectory, encoding: 'utf8' }), 10);
  return {
    ...Object.fromEntries(services.map(([name, pid]) => [`${name} MB`, Math.round(megabytes(pid, 'Rss'))])),
    descriptors: services.reduce((sum, [, pid]) => sum + readdirSync(`/proc/${pid}/fd`).length, 0),
    mounts: processFile(server.pid(), 'mountinfo')
      .split('\n')
      .filter((line) => line.includes(server.dataDirectory)).length,
    'loop devices': count('losetup | grep -cF "$PWD" || true'),
    'node KiB': count('du -sk node'),
    'objects KiB': count('du -sk objects 2>/dev/null || echo 0'),
    'records KiB': count('du -skc databases nats* 2>/dev/null | tail -n 1'),
  };
}

/** The least that each service's heap holds within a minute. A leak raises that, whatever the collector's timing. */
async function lowestHeaps(server: Paddock, end: number): Promise<Record<string, number>> {
  const lowest: Record<string, number> = {};
  for (; Date.now() < end; await sleep(2000)) {
    const metrics = await (await fetch(`${server.url}/metrics`)).text();
    for (const [, name, bytes] of metrics.matchAll(/^nodejs_heap_size_used_bytes\{service="(\w+)"\} (\d+)/gm))
      lowest[`${name} heap`] = Math.min(lowest[`${name} heap`] ?? Infinity, Math.round(Number(bytes) / 1e6));
  }
  return lowest;
}

/** Workspaces are kept for a second, so that what remains of them would be a leak. Records are kept for good. */
export function soak(backing: string): Promise<void> {
  return withServer({ backing, env: { PADDOCK_WORKSPACE_RETENTION_SECONDS: '1' } }, async (api, server) => {
    const rows = [];
    let cycles = 0;
    for (let minute = 1; minute <= MINUTES; minute += 1) {
      const end = Date.now() + 60_000;
      const [heaps] = await Promise.all([
        lowestHeaps(server, end),
        inLanes(2, 2, async (lane) => {
          for (; Date.now() < end; cycles += 1) {
            const session = lane === 0 ? await api.create() : await api.sandbox();
            await api.run(session, WRITING);
            await api.remove(session);
          }
        }),
      ]);
      await sleep(2000);
      rows.push({ minute, cycles, ...vitalsOf(server), ...heaps });
    }
    console.table(rows);
  });
}
