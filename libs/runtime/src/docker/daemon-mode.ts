import { PaddockError } from '@paddock/contracts';
import { diskEnforcement, sandboxDiskEnforcement } from '../enforcement';
import type { Capabilities, Enforcement } from '../runtime';
import type { Daemon } from './daemon';

type CgroupLimit = 'cpu' | 'memory' | 'processes';

/** What a Docker daemon and its host let the runtime do. */
export interface DaemonMode {
  enforces: Record<CgroupLimit, boolean>;
  countsSwap: boolean;
  appArmor: boolean;
  loopDisks: boolean;
  /** Whether the storage driver can limit a container's writable layer. */
  layerQuota: boolean;
}

interface DaemonInfo {
  OSType: string;
  Driver: string;
  DriverStatus: [string, string][] | null;
  CpuCfsQuota: boolean;
  MemoryLimit: boolean;
  SwapLimit: boolean;
  PidsLimit: boolean;
  SecurityOptions: string[] | null;
}

/** Docker passes over a limit that the kernel lacks, with only a warning. It says here which those are. */
export async function readDaemonMode(daemon: Daemon): Promise<Omit<DaemonMode, 'loopDisks'>> {
  const info = await daemon.call<DaemonInfo>((docker) => docker.info());
  const uses = (option: string): boolean =>
    (info.SecurityOptions ?? []).some((each) => each.startsWith(`name=${option}`));
  if (info.OSType !== 'linux' || !uses('seccomp'))
    throw new PaddockError('invalid', 'The Docker daemon does not run Linux containers under seccomp.');
  return {
    enforces: { cpu: info.CpuCfsQuota, memory: info.MemoryLimit, processes: info.PidsLimit },
    countsSwap: info.SwapLimit,
    appArmor: uses('apparmor'),
    // Only worth a trial: XFS may be mounted without project quotas.
    layerQuota:
      ['btrfs', 'zfs'].includes(info.Driver) ||
      (info.Driver === 'overlay2' && String(info.DriverStatus).includes('xfs')),
  };
}

export function capabilitiesOf({
  enforces,
  loopDisks,
  layerQuota,
}: DaemonMode): Omit<Capabilities, 'network'> {
  const byDaemon = (limit: CgroupLimit): Enforcement =>
    enforces[limit]
      ? { enforced: true, detail: "By the container's cgroup." }
      : {
          enforced: false,
          detail: 'The Docker daemon has no cgroup controller for it.',
          remedy: 'See the warnings of `docker info`.',
        };
  return {
    bubblewrap: true,
    resizes: true,
    limits: {
      cpu: byDaemon('cpu'),
      memory: byDaemon('memory'),
      processes: byDaemon('processes'),
      disk: diskEnforcement(loopDisks),
      sandbox_disk: sandboxDiskEnforcement(
        layerQuota,
        "Put Docker's data on XFS with pquota, or use the OCI runtime.",
      ),
    },
    pause: enforces.memory ? ['Stop', 'Freeze', 'Rootfs'] : [],
  };
}
