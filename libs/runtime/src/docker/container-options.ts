import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  CHANNEL_DIRECTORY,
  KIT_DIRECTORY,
  MACHINE_VARIABLE,
  MIB,
  RUN_DIRECTORY,
  SESSION_USER_ID,
  WORKSPACE_DIRECTORY,
} from '@paddock/contracts';
import type { ContainerCreateOptions, HostConfig, MountSettings } from 'dockerode';
import { DISK_MOUNT_OPTIONS } from '../disk-image';
import { DEFAULT_PATH, EXECUTOR_ENVIRONMENT, LOADER_VARIABLE } from '../kit/assemble-kit';
import { MACHINE_CAPABILITIES, machineVariable, SHARED_MEMORY_BYTES } from '../machine';
import type { ContainerLimits } from '../runtime';
import { seccompProfile } from '../seccomp-profile';
import type { Mount } from '../volumes/volumes';
import { APPARMOR_PROFILE_NAME } from './apparmor';
import type { DockerImage } from './docker-images';
import type { DaemonMode } from './daemon-mode';

export const OWNER_LABEL = 'paddock.owner';
export const ID_LABEL = 'paddock.container';
const CPU_PERIOD_MICROSECONDS = 100_000;

export interface DockerPlan {
  id: string;
  command: string[];
  image: DockerImage;
  limits: ContainerLimits;
  mode: DaemonMode;
  /** The kit, and the container's own folder, as the daemon names them. */
  kit: string;
  folder: string;
  /** The loop device that holds the workspace, if it has one. */
  device?: string;
  /** Its paths are the daemon's. */
  machine?: { mounts: Mount[] };
}

export function bindMount(Target: string, Source: string, ReadOnly = true): MountSettings {
  return { Type: 'bind', Target, Source, ReadOnly };
}

/** Memory and swap together equal memory, which leaves no swap. */
export function resourceOptions(
  limits: Omit<ContainerLimits, 'diskBytes'>,
  { enforces, countsSwap }: DaemonMode,
): HostConfig {
  return {
    ...(enforces.cpu && {
      CpuPeriod: CPU_PERIOD_MICROSECONDS,
      CpuQuota: Math.round(limits.cpuCores * CPU_PERIOD_MICROSECONDS),
    }),
    ...(enforces.memory && { Memory: limits.memoryBytes, MemorySwap: countsSwap ? limits.memoryBytes : -1 }),
    ...(enforces.processes && { PidsLimit: limits.processes }),
  };
}

export function containerOptions(plan: DockerPlan, owner: string): ContainerCreateOptions {
  const { id, command, image, limits, mode, machine } = plan;
  const {
    Mounts = [],
    SecurityOpt = [],
    Tmpfs,
    ...ofKind
  } = machine ? machineOptions(plan, machine.mounts) : sessionOptions(plan);
  return {
    name: `${owner}-${id}`,
    Image: image.id,
    Labels: { [OWNER_LABEL]: owner, [ID_LABEL]: id },
    Hostname: 'sandbox',
    User: machine ? '0:0' : `${SESSION_USER_ID}:${SESSION_USER_ID}`,
    WorkingDir: '/',
    Entrypoint: command,
    Cmd: [],
    Env: [
      ...(image.env.some((variable) => variable.startsWith('PATH=')) ? [] : [DEFAULT_PATH]),
      // A name with no value takes the image's variable away.
      ...image.env
        .filter((variable) => LOADER_VARIABLE.test(variable))
        .map((variable) => variable.replace(/=.*/s, '')),
      ...EXECUTOR_ENVIRONMENT,
      machine ? machineVariable(image) : MACHINE_VARIABLE,
    ],
    Healthcheck: { Test: ['NONE'] },
    HostConfig: {
      ...resourceOptions(limits, mode),
      ...ofKind,
      NetworkMode: 'none',
      // Docker turns IPv6 off where it gives no address itself.
      ...(existsSync('/proc/sys/net/ipv6') && { Sysctls: { 'net.ipv6.conf.all.disable_ipv6': '0' } }),
      CgroupnsMode: 'private',
      Init: false,
      CapDrop: ['ALL'],
      SecurityOpt: [
        'no-new-privileges',
        `seccomp=${JSON.stringify(seccompProfile(machine ? 'machine' : 'session'))}`,
        ...SecurityOpt,
      ],
      LogConfig: { Type: 'json-file', Config: { 'max-size': '512k', 'max-file': '2' } },
      Tmpfs: { ...Tmpfs, [RUN_DIRECTORY]: `mode=1777,size=${MIB}` },
      Mounts: [
        ...image.hostFolders.map((folder) => bindMount(folder, folder)),
        bindMount(KIT_DIRECTORY, plan.kit),
        bindMount(CHANNEL_DIRECTORY, join(plan.folder, 'channel')),
        ...Mounts,
      ],
    } as HostConfig,
  };
}

function sessionOptions(plan: DockerPlan): HostConfig {
  return {
    IpcMode: 'none',
    ReadonlyRootfs: true,
    SecurityOpt: plan.mode.appArmor ? [`apparmor=${APPARMOR_PROFILE_NAME}`] : [],
    // Nothing may cover a part of `/proc`: the kernel would then refuse bubblewrap a new one. What Docker covers
    // there is closed to all but root anyway.
    MaskedPaths: ['/sys/firmware', '/sys/devices/virtual/powercap'],
    ReadonlyPaths: [],
    Tmpfs: { '/tmp': `mode=1777,size=${16 * MIB}` },
    Mounts: [workspaceMount(plan)],
  };
}

function machineOptions({ mode, limits }: DockerPlan, mounts: Mount[]): HostConfig {
  return {
    IpcMode: 'private',
    ShmSize: SHARED_MEMORY_BYTES,
    CapAdd: MACHINE_CAPABILITIES,
    ...(mode.layerQuota && { StorageOpt: { size: String(limits.diskBytes) } }),
    Mounts: mounts.map((mount) =>
      'path' in mount
        ? bindMount(mount.target, mount.path, mount.readOnly)
        : { Type: 'volume', Source: mount.volume, Target: mount.target, ReadOnly: mount.readOnly },
    ),
  };
}

function workspaceMount({ folder, device }: DockerPlan): MountSettings {
  if (!device) return bindMount(WORKSPACE_DIRECTORY, join(folder, 'workspace'), false);
  const DriverConfig = { Name: 'local', Options: { type: 'ext4', device, o: DISK_MOUNT_OPTIONS } };
  return {
    Type: 'volume',
    Target: WORKSPACE_DIRECTORY,
    Source: '',
    VolumeOptions: { NoCopy: true, Labels: {}, DriverConfig },
  };
}
