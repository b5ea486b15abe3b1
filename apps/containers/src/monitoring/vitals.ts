import type { ResourceUsage } from '@paddock/contracts';
import type { ContainerUsage } from '@paddock/runtime';

const ALERT_PERCENT = 80;
const ALERT_CHECKS = 3;
/** The kernel grants CPU time in periods of 100 ms, so a shorter span would show only its bursts. */
const SHORTEST_SPAN_MS = 500;

interface Sample extends ContainerUsage {
  at: number;
}

/** What the health checks have seen of one container. */
export class Vitals {
  /** In a row. */
  missedProbes = 0;
  usage: ResourceUsage | null = null;
  private checked?: Sample;
  private busyChecks = 0;

  /** Takes the sample of a health check. Returns true if it raises the alert. */
  check(usage: ContainerUsage, cpuCores: number, now: number): boolean {
    const { cpu_percent: percent } = this.read(usage, cpuCores, now);
    this.busyChecks = percent > ALERT_PERCENT ? this.busyChecks + 1 : 0;
    this.usage = this.read(usage, cpuCores, now);
    this.checked = { ...usage, at: now };
    return this.busyChecks === ALERT_CHECKS;
  }

  /** Reads a sample against the last check's, without counting it as one. */
  read(usage: ContainerUsage, cpuCores: number, now: number): ResourceUsage {
    const spanMs = now - (this.checked?.at ?? now);
    const usedMs = (usage.cpuNanoseconds - (this.checked?.cpuNanoseconds ?? 0)) / 1e6;
    return {
      cpu_percent:
        spanMs < SHORTEST_SPAN_MS
          ? (this.usage?.cpu_percent ?? 0)
          : Math.round((1000 * usedMs) / spanMs / cpuCores) / 10,
      memory_bytes: usage.memoryBytes,
      disk_bytes: usage.diskBytes,
      processes: usage.processes,
      cpu_alert: this.busyChecks >= ALERT_CHECKS,
      sampled_at: new Date(now).toISOString(),
    };
  }
}
