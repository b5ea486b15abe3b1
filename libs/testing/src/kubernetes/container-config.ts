import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { amountOf, type V1Container, type V1PodSpec } from './api-objects';
import type { NodeImage } from './node-images';

export interface ContainerPlan {
  container: V1Container;
  pod: V1PodSpec;
  image: NodeImage;
  /** The container's own, with secrets read. */
  variables: Record<string, string>;
  /** By where each is mounted. */
  mounts: { destination: string; source: string; readOnly?: boolean }[];
  networkNamespace: string;
  cgroup: string;
}

const DEFAULT_CAPABILITIES =
  'CHOWN DAC_OVERRIDE FSETID FOWNER MKNOD NET_RAW SETGID SETUID SETFCAP SETPCAP NET_BIND_SERVICE SYS_CHROOT KILL AUDIT_WRITE'.split(
    ' ',
  );
/** Of all that `privileged` gives, these let a process see into every other. */
const PRIVILEGED_CAPABILITIES = [...DEFAULT_CAPABILITIES, 'SYS_PTRACE', 'SYS_ADMIN', 'DAC_READ_SEARCH'];
/** As an operator's `podPidsLimit` would. It also keeps a test from harming the host. */
const POD_PIDS_LIMIT = 4096;
const NEW_USER_NAMESPACE = 0x10000000;

/** The runtimes' default profile is a list of what is allowed. This denies the calls of note that it leaves out. */
const RUNTIME_DEFAULT = {
  defaultAction: 'SCMP_ACT_ALLOW',
  syscalls: [
    {
      names:
        'unshare setns mount umount2 pivot_root bpf keyctl add_key request_key perf_event_open userfaultfd io_uring_setup'.split(
          ' ',
        ),
      action: 'SCMP_ACT_ERRNO',
    },
    { names: ['clone3'], action: 'SCMP_ACT_ERRNO', errnoRet: 38 },
    {
      names: ['clone'],
      action: 'SCMP_ACT_ERRNO',
      args: [{ index: 0, value: NEW_USER_NAMESPACE, valueTwo: NEW_USER_NAMESPACE, op: 'SCMP_CMP_MASKED_EQ' }],
    },
  ],
};

function userOf({ container, pod, image }: ContainerPlan): { uid: number; gid: number } {
  const { runAsUser, runAsGroup, runAsNonRoot } = { ...pod.securityContext, ...container.securityContext };
  const [user = '', group] = String(runAsUser ?? (image.config.User || 0)).split(':');
  const passwd = join(image.root, 'etc/passwd');
  const accounts = existsSync(passwd)
    ? readFileSync(passwd, 'utf8')
        .split('\n')
        .map((line) => line.split(':'))
    : [];
  const [, , uid = user, gid = 0] = accounts.find(([name, , id]) => name === user || id === user) ?? [];
  if (runAsNonRoot && Number(uid) === 0)
    throw new Error('container has runAsNonRoot and image will run as root');
  return { uid: Number(uid), gid: Number(runAsGroup ?? group ?? gid) };
}

function capabilitiesOf({
  securityContext: { privileged, capabilities: { add = [], drop = [] } = {} } = {},
}: V1Container): object {
  const kept = DEFAULT_CAPABILITIES.filter((name) => !drop.includes(name) && !drop.includes('ALL'));
  const held = (privileged ? PRIVILEGED_CAPABILITIES : [...kept, ...add]).map((name) => `CAP_${name}`);
  return { bounding: held, permitted: held, effective: held };
}

function resourcesOf({ resources }: V1Container): object {
  const [cores, limit] = [amountOf(resources?.limits?.['cpu']), amountOf(resources?.limits?.['memory'])];
  const countsSwap = ['cgroup.controllers', 'memory/memory.memsw.limit_in_bytes'].some((file) =>
    existsSync(`/sys/fs/cgroup/${file}`),
  );
  return {
    devices: [{ allow: false, access: 'rwm' }],
    pids: { limit: POD_PIDS_LIMIT },
    ...(cores && { cpu: { period: 100_000, quota: Math.round(cores * 100_000) } }),
    ...(limit && { memory: { limit, ...(countsSwap && { swap: limit }) } }),
  };
}

/** runc's `config.json` for a container, as a kubelet and its runtime would make it. */
export function containerConfig(plan: ContainerPlan): object {
  const { container, pod, image, variables, mounts, networkNamespace, cgroup } = plan;
  const { privileged, readOnlyRootFilesystem, allowPrivilegeEscalation, seccompProfile } = {
    ...pod.securityContext,
    ...container.securityContext,
  };
  const expand = (text: string): string =>
    text.replace(/\$\$|\$\((\w+)\)/g, (whole, name?: string) => (name ? (variables[name] ?? whole) : '$'));
  const fromImage = (image.config.Env ?? []).filter(
    (entry) => !Object.hasOwn(variables, entry.replace(/=.*/s, '')),
  );
  const fresh = (destination: string, type: string, ...options: string[]): object => ({
    destination,
    type,
    source: type,
    options: ['nosuid', ...options],
  });
  const bound = [
    ...image.hostFolders.map((folder) => ({ destination: folder, source: folder, readOnly: true })),
    ...mounts,
  ];
  return {
    ociVersion: '1.0.2',
    hostname: pod.hostname ?? 'pod',
    root: { path: 'root', readonly: readOnlyRootFilesystem },
    process: {
      args: [...(container.command ?? []), ...(container.args ?? [])].map(expand),
      env: [...fromImage, ...Object.entries(variables).map((pair) => pair.join('='))],
      cwd: container.workingDir ?? (image.config.WorkingDir || '/'),
      user: userOf(plan),
      capabilities: capabilitiesOf(container),
      noNewPrivileges: allowPrivilegeEscalation === false,
    },
    mounts: [
      fresh('/proc', 'proc'),
      fresh('/dev', 'tmpfs', 'mode=755', 'size=64k'),
      fresh('/dev/pts', 'devpts', 'newinstance', 'ptmxmode=0666'),
      fresh('/sys', 'sysfs', 'ro'),
      fresh('/sys/fs/cgroup', 'cgroup', 'ro'),
      ...bound
        .sort((first, second) => first.destination.length - second.destination.length)
        .map(({ destination, source, readOnly }) => ({
          destination,
          source,
          type: 'bind',
          options: ['rbind', readOnly ? 'ro' : 'rw'],
        })),
    ],
    linux: {
      cgroupsPath: cgroup,
      resources: resourcesOf(container),
      namespaces: [
        ...['mount', 'ipc', 'uts', ...(pod.hostPID ? [] : ['pid']), ...(privileged ? [] : ['cgroup'])].map(
          (type) => ({ type }),
        ),
        { type: 'network', path: networkNamespace },
      ],
      sysctl: Object.fromEntries(
        (pod.securityContext?.sysctls ?? []).map(({ name, value }) => [name, value]),
      ),
      ...(!privileged && {
        maskedPaths: ['/proc/kcore', '/proc/keys', '/proc/timer_list', '/sys/firmware'],
        readonlyPaths: ['bus', 'fs', 'irq', 'sys', 'sysrq-trigger'].map((name) => `/proc/${name}`),
        seccomp: seccompProfile?.type === 'RuntimeDefault' ? RUNTIME_DEFAULT : undefined,
      }),
    },
  };
}
