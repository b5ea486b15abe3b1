import {
  INHERITED_DEFAULTS,
  KIT_DIRECTORY,
  MACHINE_VARIABLE,
  MIB,
  POD_CHANNEL,
  RUN_DIRECTORY,
  SESSION_USER_ID,
  WORKSPACE_DIRECTORY,
  type RegistryCredentials,
} from '@paddock/contracts';
import { registryOf } from '../images/registry-of';
import { MACHINE_CAPABILITIES, SHARED_MEMORY_BYTES } from '../machine';
import type { ContainerLimits, ContainerSpec, MachineSpec } from '../runtime';
import { imageFields, KIT_IMAGE, type KubernetesSettings } from './kubernetes-settings';
import {
  LABELS,
  literally,
  MAIN_CONTAINER,
  podNameOf,
  type V1Container,
  type V1Pod,
  type V1PodSpec,
  type V1Secret,
  type V1SecurityContext,
} from './objects';

/** The kit's copy and the log count against a pod's disk, and are not the user's. */
export const DISK_ALLOWANCE_BYTES = 256 * MIB;
/** The kubelet counts blocks, and the quota bytes. */
const WORKSPACE_SLACK_BYTES = 16 * MIB;
const KEY_FIELD = 'key';

export interface PodPlan extends Pick<
  ContainerSpec,
  'id' | 'image' | 'limits' | 'machine' | 'direct' | 'credentials'
> {
  command: string[];
  owner: string;
  labels?: Record<string, string>;
}

const RESTRICTED: V1SecurityContext = {
  runAsNonRoot: true,
  runAsUser: SESSION_USER_ID,
  runAsGroup: SESSION_USER_ID,
  allowPrivilegeEscalation: false,
  readOnlyRootFilesystem: true,
  capabilities: { drop: ['ALL'] },
};
const BASELINE: V1SecurityContext = {
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'], add: MACHINE_CAPABILITIES },
};

/** A pod runs once: a container that Kubernetes restarted would have lost its files without a word. */
export function podFor(plan: PodPlan, settings: KubernetesSettings): V1Pod {
  const { id, limits, machine, owner, direct, credentials } = plan;
  const { nodeSelector, tolerations = [] } = settings.PADDOCK_KUBERNETES_SCHEDULING;
  const hints = machine?.pod ?? {};
  const name = podNameOf(id);
  const resources = resourcesOf(limits, settings, machine);
  const { volumes, volumeMounts } = storageOf(limits, machine);
  const pullSecrets = [
    ...(credentials ? [name] : []),
    ...(hints.imagePullSecrets ?? []),
    ...settings.PADDOCK_KUBERNETES_PULL_SECRETS,
  ];
  const nameservers = settings.PADDOCK_DNS_SERVERS;
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      name,
      labels: {
        ...hints.labels,
        ...plan.labels,
        [LABELS.owner]: owner,
        [LABELS.container]: id,
        [LABELS.network]: direct ? 'open' : 'closed',
      },
      // A pod that is moved has lost its files.
      annotations: {
        'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false',
        'karpenter.sh/do-not-disrupt': 'true',
      },
    },
    spec: {
      restartPolicy: 'Never',
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      hostname: 'sandbox',
      // With 0, the pod would be struck off before its kubelet had ended it.
      terminationGracePeriodSeconds: 1,
      runtimeClassName: settings.PADDOCK_KUBERNETES_RUNTIME_CLASS,
      nodeSelector: {
        ...hints.nodeSelector,
        ...nodeSelector,
        'kubernetes.io/os': 'linux',
        ...(machine?.platform && { 'kubernetes.io/arch': machine.platform.arch }),
      },
      tolerations: [...tolerations, ...(hints.tolerations ?? [])],
      imagePullSecrets: pullSecrets.map((secret) => ({ name: secret })),
      ...(nameservers.length > 0 && { dnsPolicy: 'None', dnsConfig: { nameservers } }),
      securityContext: {
        seccompProfile: { type: 'RuntimeDefault' },
        ...(machine && { sysctls: [{ name: 'net.ipv4.ip_unprivileged_port_start', value: '0' }] }),
      },
      volumes,
      initContainers: [
        {
          name: 'kit',
          ...imageFields(KIT_IMAGE, settings),
          command: ['cp', '-R', '/kit/.', KIT_DIRECTORY],
          securityContext: RESTRICTED,
          // A small sandbox's own limits would make the copy crawl.
          resources: {
            ...resources,
            limits: resourcesOf(
              {
                ...limits,
                cpuCores: Math.max(limits.cpuCores, 1),
                memoryBytes: Math.max(limits.memoryBytes, 256 * MIB),
              },
              settings,
            )?.limits,
          },
          volumeMounts: [{ name: 'kit', mountPath: KIT_DIRECTORY }],
        },
      ],
      containers: [
        {
          name: MAIN_CONTAINER,
          ...imageFields(plan.image, settings),
          command: literally(plan.command),
          env: [
            { name: POD_CHANNEL.keyVariable, valueFrom: { secretKeyRef: { name, key: KEY_FIELD } } },
            { name: MACHINE_VARIABLE, value: machine ? INHERITED_DEFAULTS : '' },
            // They would load the image's code into the executor.
            ...['LD_PRELOAD', 'LD_AUDIT', 'NODE_OPTIONS'].map((variable) => ({ name: variable, value: '' })),
            ...(machine ? [] : [{ name: 'LANG', value: 'C.UTF-8' }]),
          ],
          securityContext: machine ? BASELINE : RESTRICTED,
          resources,
          volumeMounts,
        },
      ],
    },
  };
}

function resourcesOf(
  { cpuCores, memoryBytes, diskBytes }: ContainerLimits,
  { PADDOCK_KUBERNETES_REQUEST_PERCENT: percent }: KubernetesSettings,
  machine?: MachineSpec,
): V1Container['resources'] {
  const asked = machine?.pod?.requests;
  const quantities = (cores: number, memory: number, disk: number): Record<string, string> => ({
    cpu: `${Math.ceil(Math.min(cores, cpuCores) * 1000)}m`,
    memory: String(Math.ceil(Math.min(memory, memoryBytes))),
    'ephemeral-storage': String(Math.ceil(disk) + DISK_ALLOWANCE_BYTES),
  });
  const share = percent / 100;
  return {
    limits: quantities(cpuCores, memoryBytes, diskBytes),
    requests: quantities(
      asked?.cpu_cores ?? cpuCores * share,
      asked?.memory_bytes ?? memoryBytes * share,
      diskBytes * share,
    ),
  };
}

function storageOf(
  { memoryBytes, diskBytes }: ContainerLimits,
  machine?: MachineSpec,
): Pick<V1PodSpec, 'volumes'> & Pick<V1Container, 'volumeMounts'> {
  const inMemory = (bytes: number): object => ({ medium: 'Memory', sizeLimit: String(Math.floor(bytes)) });
  const own = [
    { name: 'kit', mountPath: KIT_DIRECTORY, emptyDir: {}, readOnly: true },
    { name: 'run', mountPath: RUN_DIRECTORY, emptyDir: inMemory(MIB) },
    {
      name: 'shm',
      mountPath: '/dev/shm',
      emptyDir: inMemory(machine ? SHARED_MEMORY_BYTES : memoryBytes / 4),
    },
    ...(machine
      ? []
      : [
          { name: 'tmp', mountPath: '/tmp', emptyDir: inMemory(memoryBytes / 2) },
          {
            name: 'workspace',
            mountPath: WORKSPACE_DIRECTORY,
            emptyDir: { sizeLimit: String(diskBytes + WORKSPACE_SLACK_BYTES) },
          },
        ]),
  ];
  const claimed = (machine?.volumes ?? []).flatMap(({ source, ...volume }) =>
    source.kind === 'named' ? { ...volume, claimName: source.name } : [],
  );
  // A pod that names one claim twice never starts.
  const claims = [...new Set(claimed.map(({ claimName }) => claimName))];
  return {
    volumes: [
      ...own.map(({ name, emptyDir }) => ({ name, emptyDir })),
      ...claims.map((claimName, index) => ({ name: `claim-${index}`, persistentVolumeClaim: { claimName } })),
    ],
    volumeMounts: [
      ...own.map(({ name, mountPath, readOnly }) => ({ name, mountPath, readOnly })),
      ...claimed.map(({ claimName, mount_path, sub_path, read_only }) => ({
        name: `claim-${claims.indexOf(claimName)}`,
        mountPath: mount_path,
        subPath: sub_path || undefined,
        readOnly: read_only,
      })),
    ],
  };
}

/** The key of a pod's channel, and the password for its image if it came with one. */
export function secretFor({ id, owner, image, credentials }: PodPlan, key: Buffer): V1Secret {
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: podNameOf(id), labels: { [LABELS.owner]: owner, [LABELS.container]: id } },
    immutable: true,
    type: credentials ? 'kubernetes.io/dockerconfigjson' : 'Opaque',
    stringData: {
      [KEY_FIELD]: key.toString('hex'),
      ...(credentials && { '.dockerconfigjson': dockerConfig(image, credentials) }),
    },
  };
}

function dockerConfig(image: string, { username, password }: RegistryCredentials): string {
  return JSON.stringify({
    auths: { [registryOf(image)]: { auth: Buffer.from(`${username}:${password}`).toString('base64') } },
  });
}
