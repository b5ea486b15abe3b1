import { join } from 'node:path';
import {
  CHANNEL_DIRECTORY,
  KIT,
  KIT_DIRECTORY,
  kitCommand,
  SESSION_USER_ID,
  WORKSPACE_DIRECTORY,
} from '@paddock/contracts';
import type { Image } from '../images/image';
import { DEFAULT_PATH, EXECUTOR_ENVIRONMENT, LOADER_VARIABLE } from '../kit/assemble-kit';
import type { ContainerLimits } from '../runtime';
import { seccompProfile } from '../seccomp-profile';
import { resourcesFor } from './cgroups';
import type { HostMode } from './host-mode';

export const IDS_PER_CONTAINER = 65_536;

export interface ContainerPlan {
  id: string;
  command: string[];
  image: Image;
  /** Relative to the shared folder. */
  kit: string;
  limits: ContainerLimits;
  mode: HostMode;
  /** The host's id for the container's root. */
  firstHostId: number;
}

/** runc's `config.json`. `shared` is the shared folder as runc will see it, and `label` names the parent cgroup. */
export function containerConfig(plan: ContainerPlan, shared: string, label: string): object {
  const { id, image, limits, mode } = plan;
  const mapping = (ownId: number): object[] => [
    mode.root
      ? { containerID: 0, hostID: plan.firstHostId, size: IDS_PER_CONTAINER }
      : { containerID: 0, hostID: ownId, size: 1 },
  ];
  const hasCgroup = mode.controllers.length > 0;
  return {
    ociVersion: '1.0.2',
    hostname: 'sandbox',
    root: { path: join(shared, image.root), readonly: true },
    process: processConfig(plan),
    mounts: mounts(plan, shared),
    linux: {
      namespaces: ['user', 'pid', 'mount', 'network', 'ipc', 'uts', 'cgroup'].map((type) => ({ type })),
      uidMappings: mapping(process.getuid?.() ?? 0),
      gidMappings: mapping(process.getgid?.() ?? 0),
      seccomp: seccompProfile(),
      ...(hasCgroup && {
        cgroupsPath: mode.root ? `/${label}/${id}` : `user.slice:${label}:${id}`,
        resources: resourcesFor(limits, mode.controllers),
      }),
    },
  };
}

function processConfig({ command, image, mode }: ContainerPlan): object {
  const imageEnvironment = image.env.filter((variable) => !LOADER_VARIABLE.test(variable));
  const shared = {
    cwd: '/',
    env: [DEFAULT_PATH, ...imageEnvironment, ...EXECUTOR_ENVIRONMENT],
    noNewPrivileges: true,
  };
  if (mode.root)
    return {
      ...shared,
      args: command,
      user: { uid: SESSION_USER_ID, gid: SESSION_USER_ID },
      capabilities: {},
    };
  // An ordinary user has one id to map, and runc wants that to be root. A second user namespace renames it. The
  // kernel asks for this one capability in order to map root, and it is gone once the command starts.
  const rename = [
    ...kitCommand(KIT.unshare),
    `--map-user=${SESSION_USER_ID}`,
    `--map-group=${SESSION_USER_ID}`,
    '--',
  ];
  const held = ['CAP_SETFCAP'];
  return {
    ...shared,
    args: [...rename, ...command],
    user: { uid: 0, gid: 0 },
    capabilities: { bounding: held, permitted: held, effective: held },
  };
}

/** Nothing covers a part of `/proc`: the kernel would then refuse bubblewrap a new one. */
function mounts({ id, image, kit, mode }: ContainerPlan, shared: string): object[] {
  const plain = ['nosuid', 'nodev'];
  const bind = (destination: string, source: string, access = 'ro'): object => ({
    destination,
    source,
    type: 'bind',
    options: ['rbind', access, ...plain],
  });
  const fresh = (destination: string, type: string, ...options: string[]): object => ({
    destination,
    source: type,
    type,
    options,
  });
  const own = join(shared, 'containers', id);
  return [
    fresh('/proc', 'proc', ...plain, 'noexec'),
    fresh('/dev', 'tmpfs', 'nosuid', 'mode=755', 'size=64k'),
    fresh('/dev/pts', 'devpts', 'nosuid', 'noexec', 'newinstance', 'ptmxmode=0666'),
    fresh('/tmp', 'tmpfs', ...plain, 'mode=1777', 'size=16m'),
    ...(mode.controllers.length > 0 ? [fresh('/sys/fs/cgroup', 'cgroup', ...plain, 'noexec', 'ro')] : []),
    ...image.hostFolders.map((folder) => bind(folder, folder)),
    ...image.hiddenFolders.map((folder) => fresh(folder, 'tmpfs', ...plain, 'ro', 'size=4k')),
    bind(KIT_DIRECTORY, join(shared, kit)),
    bind(CHANNEL_DIRECTORY, join(own, 'channel')),
    bind(WORKSPACE_DIRECTORY, join(own, 'workspace'), 'rw'),
  ];
}
