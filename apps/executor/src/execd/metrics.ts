import { availableParallelism, cpus, freemem, totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { MIB } from '@paddock/contracts/executor';
import { cgroupCpuNanoseconds, cgroupMemoryBytes, cgroupNumber } from '../cgroup';
import type { Workload } from '../machine/workload';
import type { Routes } from './http/call';

const SAMPLE_MS = 200;
const WATCH_MS = 1000;
const CPU_PERIOD_MICROSECONDS = 100_000;

function cpuMilliseconds(): number {
  return (
    (cgroupCpuNanoseconds() ?? 0) / 1e6 ||
    cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0)
  );
}

/** The sandbox's own figures. gVisor shows no cgroup, and so has only the memory limit that we were told. */
async function sample(spanMs: number, { memoryBytes }: Workload): Promise<object> {
  const [before, startedAt] = [cpuMilliseconds(), performance.now()];
  await sleep(spanMs);
  const quota = cgroupNumber('cpu.max') ?? cgroupNumber('cpu/cpu.cfs_quota_us') ?? Infinity;
  const cores = Math.min(quota / CPU_PERIOD_MICROSECONDS, availableParallelism());
  const limit = cgroupNumber('memory.max') ?? cgroupNumber('memory/memory.limit_in_bytes') ?? memoryBytes;
  return {
    cpu_count: cores,
    cpu_used_pct: Math.min(
      (100 * (cpuMilliseconds() - before)) / (performance.now() - startedAt) / cores,
      100,
    ),
    mem_total_mib: Math.min(limit, totalmem()) / MIB,
    mem_used_mib: (cgroupMemoryBytes() ?? totalmem() - freemem()) / MIB,
    timestamp: Date.now(),
  };
}

export const metricRoutes = (workload: Workload): Routes => ({
  'GET /metrics': () => sample(SAMPLE_MS, workload),
  'GET /metrics/watch': async ({ response }) => {
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-cache' });
    for (let spanMs = SAMPLE_MS; !response.destroyed; spanMs = WATCH_MS) {
      const line = `${JSON.stringify(await sample(spanMs, workload))}\n`;
      if (!response.writableNeedDrain) response.write(line);
    }
  },
});
