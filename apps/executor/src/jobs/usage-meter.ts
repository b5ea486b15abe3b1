import { readdirSync } from 'node:fs';
import { KIB, type ExecutionMetrics } from '@paddock/contracts/executor';
import { countOomKills, readIfThere, statNumbers } from '../cgroup';

const SAMPLE_MS = 50;
const MS_PER_TICK = 10;

/** A process's own CPU time, and that of the children that it has waited for. */
function cpuOf(pid: string): { own: number; children: number } {
  const [user = 0, system = 0, childUser = 0, childSystem = 0] = statNumbers(pid).slice(11, 15);
  return { own: (user + system) * MS_PER_TICK, children: (childUser + childSystem) * MS_PER_TICK };
}

/** Measures one execution from outside. While it runs, every process but the executor and its init is part of it. */
export class UsageMeter {
  private readonly startedAt = process.uptime();
  private readonly oomKills = countOomKills();
  private readonly timer = setInterval(() => this.sample(), SAMPLE_MS);
  private firstCpuMs?: number;
  private cpuMs = 0;
  private peakKib = 0;

  sample(): void {
    let cpuMs = cpuOf('self').children;
    let memoryKib = 0;
    for (const pid of readdirSync('/proc').filter(
      (name) => Number(name) > 1 && Number(name) !== process.pid,
    )) {
      const { own, children } = cpuOf(pid);
      const status = readIfThere(`/proc/${pid}/status`);
      const field = (name: string): number =>
        Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)?.[1] ?? 0);
      cpuMs += own + children;
      memoryKib += field('RssAnon');
      this.peakKib = Math.max(this.peakKib, memoryKib, field('VmHWM'));
    }
    // What the process used while it started and waited is not the code's.
    this.firstCpuMs ??= cpuMs;
    this.cpuMs = Math.max(this.cpuMs, cpuMs - this.firstCpuMs);
  }

  /** `reported` is what the runner measured of itself, which is finer than a sample and catches a short peak. */
  stop(reported: { cpuMs: number; peakKib: number }): { metrics: ExecutionMetrics; outOfMemory: boolean } {
    const durationMs = 1000 * (process.uptime() - this.startedAt);
    clearInterval(this.timer);
    this.sample();
    const round = (value: number): number => Math.round(value * 100) / 100;
    return {
      metrics: {
        duration_ms: round(durationMs),
        cpu_time_ms: round(Math.max(this.cpuMs, reported.cpuMs)),
        peak_memory_mb: round(Math.max(this.peakKib, reported.peakKib) / KIB),
      },
      outOfMemory: countOomKills() > this.oomKills,
    };
  }
}
