import { PAUSE_MODES } from '@paddock/contracts';
import { diskEnforcement, sandboxDiskEnforcement } from '../enforcement';
import type { Capabilities, Enforcement } from '../runtime';
import { isUnified, type Controller } from './cgroups';

/** What this host lets a runtime do. */
export interface HostMode {
  root: boolean;
  controllers: Controller[];
  /** Whether a workspace can be a file system of its own. */
  loopDisks: boolean;
}

export function capabilitiesOf(
  { root, controllers, loopDisks }: HostMode,
  gvisor: boolean,
): Omit<Capabilities, 'network'> {
  const byCgroup = (name: Controller): Enforcement => {
    if (controllers.includes(name))
      return { enforced: true, detail: `By the ${name} controller of cgroup ${isUnified() ? 'v2' : 'v1'}.` };
    return {
      enforced: false,
      detail: `This user cannot use the ${name} controller of cgroups.`,
      remedy: root
        ? `Mount /sys/fs/cgroup writable, with the ${name} controller enabled.`
        : `Run Paddock as root, or in a systemd login on cgroup v2 with Delegate=${name} on user@.service.`,
    };
  };
  return {
    bubblewrap: true,
    resizes: true,
    limits: {
      cpu: byCgroup('cpu'),
      memory: byCgroup('memory'),
      processes: byCgroup('pids'),
      disk: diskEnforcement(loopDisks),
      sandbox_disk: sandboxDiskEnforcement(loopDisks, diskEnforcement(loopDisks).remedy),
    },
    pause: PAUSE_MODES.filter(
      (name) =>
        controllers.length > 0 && (name === 'Freeze' || loopDisks) && (name !== 'Hibernate' || gvisor),
    ),
  };
}
