import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { MIB, PaddockError, randomName } from '@paddock/contracts';
import { awaitStart } from './await-start';
import { tolerating, type ClusterApi } from './cluster-api';
import { imageFields, KIT_IMAGE, type KubernetesSettings } from './kubernetes-settings';
import { LABELS, literally, MAIN_CONTAINER, type V1Job, type V1Pod } from './objects';
import { mainStatus, reasonOf } from './pod-status';
import type { Pods } from './pods';

const JOB_SECONDS = 600;
/** The size at which a kubelet starts a new log. */
const LIST_BYTES = 10 * MIB;

/**
 * Prints the names in the upper folder of a container's overlay. It opens no file of the sandbox's, and `find` follows
 * no link, so hostile code cannot turn its privileges on the host. Where folders can be renamed without being copied
 * up, those names do not tell it all, and it asks for the whole tree.
 */
const LIST_CHANGES = `set -euo pipefail
for file in $(grep -ls -F "$1" /proc/[0-9]*/cgroup || true); do
  grep -qs '^NSpid:.*[[:space:]]1$' "\${file%/*}/status" && init=\${file%/*}
done
options=$(grep -E '^([^ ]+ ){4}/ .* - overlay ' "\${init:?The container was not found}/mountinfo" | tail -n 1 || true)
upper=$(sed -nE 's/.*[ ,]upperdir=([^,]+).*/\\1/p' <<< "$options")
cd "/host\${upper:?Its root is not an overlay}"
if [[ $options =~ (metacopy|redirect_dir)=on ]] || { grep -qs Y /sys/module/overlay/parameters/redirect_dir && [[ ! $options =~ redirect_dir= ]]; }; then
  printf '//\\0'
else
  find . -printf '/%P\\0'
fi | gzip | base64`;

export function listingJob(pod: V1Pod, name: string, owner: string, settings: KubernetesSettings): V1Job {
  const container = mainStatus(pod)?.containerID?.replace(/^.*:\/\//, '') ?? '';
  const labels = { [LABELS.owner]: owner };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { name, labels },
    spec: {
      backoffLimit: 0,
      activeDeadlineSeconds: JOB_SECONDS,
      // For one whose node died before it could delete it.
      ttlSecondsAfterFinished: JOB_SECONDS,
      template: {
        metadata: { labels },
        spec: {
          restartPolicy: 'Never',
          nodeName: pod.spec?.nodeName,
          hostPID: true,
          automountServiceAccountToken: false,
          enableServiceLinks: false,
          tolerations: [{ operator: 'Exists' }],
          imagePullSecrets: settings.PADDOCK_KUBERNETES_PULL_SECRETS.map((secret) => ({ name: secret })),
          volumes: [{ name: 'host', hostPath: { path: '/', type: 'Directory' } }],
          containers: [
            {
              name: MAIN_CONTAINER,
              ...imageFields(KIT_IMAGE, settings),
              command: literally(['bash', '-c', LIST_CHANGES, 'list-changes', container]),
              volumeMounts: [
                { name: 'host', mountPath: '/host', readOnly: true, mountPropagation: 'HostToContainer' },
              ],
              securityContext: { privileged: true, runAsUser: 0, readOnlyRootFilesystem: true },
              resources: { requests: { cpu: '0', memory: '0' }, limits: { cpu: '1', memory: '128Mi' } },
            },
          ],
        },
      },
    },
  };
}

/** What a pod has changed of its image, which only its Kubernetes node knows. Each path ends in NUL. */
export async function changedPaths(
  api: ClusterApi,
  pods: Pods,
  pod: V1Pod,
  settings: KubernetesSettings,
): Promise<Buffer> {
  const namespace = settings.PADDOCK_KUBERNETES_ROOTFS_NAMESPACE ?? '';
  const name = `paddock-rootfs-${randomName(12)}`;
  const watch = await pods.watch(namespace);
  const signal = AbortSignal.timeout(JOB_SECONDS * 1000);
  try {
    const body = listingJob(pod, name, pods.owner, settings);
    await api
      .call(() => api.batch.createNamespacedJob({ namespace, body, fieldValidation: 'Strict' }))
      .catch(tolerating(409));
    const { metadata } = await watch
      .until(
        'any',
        () => watch.all().find((each) => each.metadata?.labels?.['batch.kubernetes.io/job-name'] === name),
        AbortSignal.timeout(30_000),
      )
      .catch(() => {
        throw new PaddockError(
          'invalid',
          `The Job ${name} got no pod.`,
          `The namespace ${namespace} must admit privileged pods.`,
        );
      });
    const ended = await awaitStart(watch, metadata?.name ?? '', metadata?.uid, {
      signal,
      toEnd: true,
      seen: true,
      scheduleSeconds: settings.PADDOCK_KUBERNETES_SCHEDULE_SECONDS,
    });
    const output = await pods.logs(ended, {}, LIST_BYTES);
    if (ended.status?.phase !== 'Succeeded')
      throw new PaddockError(
        'invalid',
        `The Job that lists its changes failed: ${reasonOf(ended, { deleted: false }) ?? output.slice(-300).trim()}`,
      );
    return await promisify(gunzip)(Buffer.from(output, 'base64'), { maxOutputLength: 256 * MIB }).catch(
      () => {
        throw new PaddockError('too_large', 'It has changed more paths than the log of a Job can list.');
      },
    );
  } finally {
    await api
      .call(() => api.batch.deleteNamespacedJob({ namespace, name, propagationPolicy: 'Background' }))
      .catch(() => undefined);
  }
}
