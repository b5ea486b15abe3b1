import { isAbsolute, join, relative } from 'node:path';
import {
  CHANNEL_DIRECTORY,
  FORECAST_VARIABLE,
  KIB,
  KIT,
  KIT_DIRECTORY,
  kitCommand,
  RUN_DIRECTORY,
  SESSION_USER_ID,
  WORKSPACE_DIRECTORY,
  type Assignment,
} from '@paddock/contracts';
import { IDS_PER_CONTAINER } from '../host-ids';
import type { Image } from '../images/image';
import { DEFAULT_PATH, EXECUTOR_ENVIRONMENT, LOADER_VARIABLE } from '../kit/assemble-kit';
import { MACHINE_CAPABILITIES, machineVariable, SHARED_MEMORY_BYTES } from '../machine';
import type { ContainerLimits } from '../runtime';
import { seccompProfile } from '../seccomp-profile';
import type { StateLayout } from '../state-layout';
import type { Mount } from '../volumes/volumes';
import { resourcesFor } from './cgroups';
import type { HostMode } from './host-mode';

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
  machine?: { mounts: Mount[] };
  forecast?: Assignment;
  /** Set for a machine that runs under gVisor. */
  gvisor?: { networked: boolean };
  /** The file of a layer to begin with, and whether to run on from the checkpoint in its folder. */
  from?: { layer?: string; memory: boolean };
}

/** A session has none of these, because the kernel would then refuse bubblewrap a new `/proc`. */
const MACHINE_COVERS = {
  maskedPaths: ['acpi', 'kcore', 'keys', 'sched_debug', 'scsi', 'timer_list'].map((name) => `/proc/${name}`),
  readonlyPaths: ['bus', 'fs', 'irq', 'sys', 'sysrq-trigger'].map((name) => `/proc/${name}`),
};

/** runc's `config.json`. `shared` is the shared folder as runc will see it. */
export function containerConfig(plan: ContainerPlan, layout: StateLayout, shared: string): object {
  const { id, image, limits, mode, machine, gvisor } = plan;
  const mapping = (ownId: number): object[] => [
    mode.root
      ? { containerID: 0, hostID: plan.firstHostId, size: IDS_PER_CONTAINER }
      : { containerID: 0, hostID: ownId, size: 1 },
  ];
  return {
    ociVersion: '1.0.2',
    hostname: 'sandbox',
    root: machine
      ? { path: join(shared, 'containers', id, 'root') }
      : { path: join(shared, image.root), readonly: true },
    process: { cwd: '/', noNewPrivileges: true, ...(machine ? machineProcess(plan) : sessionProcess(plan)) },
    mounts: mounts(plan, layout, shared),
    linux: {
      namespaces: [
        ...(gvisor?.networked ? [] : ['user']),
        'pid',
        'mount',
        'network',
        'ipc',
        'uts',
        ...(gvisor ? [] : ['cgroup']),
      ].map((type) => ({ type })),
      ...(!gvisor?.networked && {
        uidMappings: mapping(process.getuid?.() ?? 0),
        gidMappings: mapping(process.getgid?.() ?? 0),
      }),
      seccomp: seccompProfile(machine ? 'machine' : 'session'),
      ...(machine && MACHINE_COVERS),
      ...(mode.controllers.length > 0 && {
        cgroupsPath: mode.root ? `/${layout.label}/${id}` : `user.slice:${layout.label}:${id}`,
        resources: resourcesFor(limits, mode.controllers),
      }),
    },
  };
}

function holding(names: string[]): object {
  const held = names.map((name) => `CAP_${name}`);
  return { user: { uid: 0, gid: 0 }, capabilities: { bounding: held, permitted: held, effective: held } };
}

function machineProcess({ command, image }: ContainerPlan): object {
  return {
    args: command,
    env: [DEFAULT_PATH, ...EXECUTOR_ENVIRONMENT, machineVariable(image)],
    ...holding(MACHINE_CAPABILITIES),
  };
}

function sessionProcess({ command, image, mode, forecast }: ContainerPlan): object {
  const told = forecast ? [`${FORECAST_VARIABLE}=${JSON.stringify(forecast)}`] : [];
  const env = [
    DEFAULT_PATH,
    ...image.env.filter((variable) => !LOADER_VARIABLE.test(variable)),
    ...EXECUTOR_ENVIRONMENT,
    // The kernel limits the size of one variable.
    ...told.filter((variable) => variable.length < 16 * KIB),
  ];
  if (mode.root)
    return { env, args: command, user: { uid: SESSION_USER_ID, gid: SESSION_USER_ID }, capabilities: {} };
  // An ordinary user has one id to map, and runc wants that to be root. A second user namespace renames it. The
  // kernel asks for this one capability in order to map root, and it is gone once the command starts.
  const rename = [
    ...kitCommand(KIT.unshare),
    `--map-user=${SESSION_USER_ID}`,
    `--map-group=${SESSION_USER_ID}`,
    '--',
  ];
  return { env, args: [...rename, ...command], ...holding(['SETFCAP']) };
}

function mounts(
  { id, image, kit, mode, machine, gvisor }: ContainerPlan,
  layout: StateLayout,
  shared: string,
): object[] {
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
  const staged = (path: string): string => {
    const within = relative(layout.shared, path);
    return within.startsWith('..') || isAbsolute(within) ? path : join(shared, within);
  };
  const own = join(shared, 'containers', id);
  return [
    fresh('/proc', 'proc', ...plain, 'noexec'),
    fresh('/dev', 'tmpfs', 'nosuid', 'mode=755', 'size=64k'),
    fresh('/dev/pts', 'devpts', 'nosuid', 'noexec', 'newinstance', 'ptmxmode=0666'),
    ...(mode.controllers.length > 0 && !gvisor
      ? [fresh('/sys/fs/cgroup', 'cgroup', ...plain, 'noexec', 'ro')]
      : []),
    ...image.hostFolders.map((folder) => bind(folder, folder)),
    ...(machine
      ? [
          fresh('/dev/shm', 'tmpfs', ...plain, 'mode=1777', `size=${SHARED_MEMORY_BYTES}`),
          ...machine.mounts.flatMap((mount) =>
            'path' in mount ? bind(mount.target, staged(mount.path), mount.readOnly ? 'ro' : 'rw') : [],
          ),
        ]
      : [
          fresh('/tmp', 'tmpfs', ...plain, 'mode=1777', 'size=16m'),
          bind(WORKSPACE_DIRECTORY, join(own, 'workspace'), 'rw'),
        ]),
    fresh(RUN_DIRECTORY, 'tmpfs', ...plain, 'mode=1777', 'size=1m'),
    bind(KIT_DIRECTORY, join(shared, kit)),
    bind(CHANNEL_DIRECTORY, join(own, 'channel')),
  ];
}
