import type { V1PodSpec } from './api-objects';

const DEFAULT_CAPABILITIES =
  'AUDIT_WRITE CHOWN DAC_OVERRIDE FOWNER FSETID KILL MKNOD NET_BIND_SERVICE SETFCAP SETGID SETPCAP SETUID SYS_CHROOT'.split(
    ' ',
  );
const SAFE_SYSCTL =
  /^(kernel\.shm_rmid_forced|net\.ipv4\.(ip_local_port_range|ip_unprivileged_port_start|tcp_syncookies|ping_group_range|ip_local_reserved_ports|tcp_keepalive_(time|intvl|probes)|tcp_fin_timeout))$/;
const RESTRICTED_VOLUMES =
  'name configMap csi downwardAPI emptyDir ephemeral persistentVolumeClaim projected secret'.split(' ');
const SELINUX_TYPES = ['', 'container_t', 'container_init_t', 'container_kvm_t', 'container_engine_t'];

/** The controls of a Pod Security Standard that a pod breaks. */
export function podSecurityFaults(
  spec: V1PodSpec,
  level = 'privileged',
  annotations: Record<string, string> = {},
): string[] {
  const pod = spec.securityContext ?? {};
  const containers = [
    ...(spec.initContainers ?? []),
    ...spec.containers,
    ...(spec.ephemeralContainers ?? []),
  ];
  const own = containers.map(({ securityContext }) => securityContext ?? {});
  const all = [pod, ...own];
  const volumes = spec.volumes ?? [];
  const addsBeyond = (allowed: string[]): boolean =>
    own.some(({ capabilities }) => capabilities?.add?.some((name) => !allowed.includes(name)));
  const baseline = {
    hostProcess: all.some(({ windowsOptions }) => windowsOptions?.hostProcess),
    'host namespaces': spec.hostNetwork || spec.hostPID || spec.hostIPC,
    privileged: own.some(({ privileged }) => privileged),
    'non-default capabilities': addsBeyond(DEFAULT_CAPABILITIES),
    'hostPath volumes': volumes.some(({ hostPath }) => hostPath),
    hostPort: containers.some(({ ports }) => ports?.some(({ hostPort }) => hostPort)),
    'forbidden AppArmor profile':
      all.some(({ appArmorProfile }) => appArmorProfile?.type === 'Unconfined') ||
      Object.entries(annotations).some(
        ([name, value]) =>
          name.startsWith('container.apparmor.security.beta.kubernetes.io/') &&
          !/^(runtime\/default$|localhost\/)/.test(value),
      ),
    seLinuxOptions: all.some(
      ({ seLinuxOptions: { user, role, type = '' } = {} }) => user || role || !SELINUX_TYPES.includes(type),
    ),
    procMount: own.some(({ procMount = 'Default' }) => procMount !== 'Default'),
    seccompProfile: all.some(({ seccompProfile }) => seccompProfile?.type === 'Unconfined'),
    'forbidden sysctls': pod.sysctls?.some(({ name }) => !SAFE_SYSCTL.test(name)),
  };
  const restricted = {
    'restricted volume types': volumes.some((volume) =>
      Object.keys(volume).some((type) => !RESTRICTED_VOLUMES.includes(type)),
    ),
    'allowPrivilegeEscalation != false': own.some(
      ({ allowPrivilegeEscalation }) => allowPrivilegeEscalation !== false,
    ),
    'runAsNonRoot != true':
      pod.runAsNonRoot === false || own.some(({ runAsNonRoot = pod.runAsNonRoot }) => !runAsNonRoot),
    'runAsUser=0': all.some(({ runAsUser }) => runAsUser === 0),
    seccompProfile:
      baseline.seccompProfile || own.some(({ seccompProfile = pod.seccompProfile }) => !seccompProfile),
    'unrestricted capabilities':
      addsBeyond(['NET_BIND_SERVICE']) ||
      own.some(({ capabilities }) => !capabilities?.drop?.includes('ALL')),
  };
  const controls = { ...(level !== 'privileged' && baseline), ...(level === 'restricted' && restricted) };
  return Object.entries(controls).flatMap(([name, broken]) => (broken ? name : []));
}
