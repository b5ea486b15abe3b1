import { CAUSES, PaddockError } from '@paddock/contracts';
import { pullFailed } from '../images/shared-pulls';
import type { ContainerState } from '../runtime';
import { MAIN_CONTAINER, type V1ContainerStatus, type V1Pod } from './objects';

const PULL_FAILURES = [
  'ErrImagePull',
  'ImagePullBackOff',
  'ErrImageNeverPull',
  'InvalidImageName',
  'ImageInspectError',
];
const BUSY_KUBELET =
  /pull QPS exceeded|failed to sync \w+ cache|^context deadline exceeded|failed to reserve container name/;

export function mainStatus({ status }: V1Pod): V1ContainerStatus | undefined {
  return status?.containerStatuses?.find(({ name }) => name === MAIN_CONTAINER);
}

/** The kubelet gives its reason only with the final phase, after the container's own end. */
export function hasEnded({ status }: V1Pod): boolean {
  return status?.phase === 'Succeeded' || status?.phase === 'Failed';
}

/** Why the scheduler has found no place, while it has not. */
export function unschedulable({ status }: V1Pod): string | undefined {
  const condition = status?.conditions?.find(({ type }) => type === 'PodScheduled');
  return condition?.reason === 'Unschedulable'
    ? `${CAUSES.POD_UNSCHEDULABLE}: ${condition.message?.slice(0, 500)}`
    : undefined;
}

function waits({ status }: V1Pod): { image: string; reason: string; message: string }[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])].map(
    ({ image, state }) => {
      const { reason = '', message = reason } = state?.waiting ?? {};
      return { image, reason, message };
    },
  );
}

/** Whether its kubelet is only too busy, as when a burst of pods lands on it. */
export function isHeldUp(pod: V1Pod): boolean {
  return waits(pod).some(({ message }) => BUSY_KUBELET.test(message));
}

/** What keeps a pod from starting, where waiting would not help. The kubelet itself would try for ever. */
export function obstacleOf(pod: V1Pod, { wasHeldUp }: { wasHeldUp: boolean }): PaddockError | undefined {
  for (const { image, reason, message } of waits(pod)) {
    // A back-off need not say what it follows.
    if (BUSY_KUBELET.test(message) || (wasHeldUp && reason === 'ImagePullBackOff')) continue;
    if (PULL_FAILURES.includes(reason)) return pullFailed(image, message);
    if (reason === 'CreateContainerConfigError' || reason === 'CreateContainerError')
      return new PaddockError('invalid', `Kubernetes cannot make its container: ${message.slice(0, 500)}`);
  }
  return undefined;
}

/** Why a pod has ended, or is gone, if Kubernetes knows. */
export function reasonOf(pod: V1Pod, { deleted }: { deleted: boolean }): string | undefined {
  const { reason, message = '', conditions, initContainerStatuses = [] } = pod.status ?? {};
  const disruption = conditions?.find(({ type, status }) => type === 'DisruptionTarget' && status === 'True');
  if (reason === 'Evicted' || disruption)
    return `${CAUSES.POD_EVICTED}: ${(message || disruption?.message || 'no reason is given').trim()}`;
  const exit = [mainStatus(pod), ...initContainerStatuses]
    .map((each) => each?.state?.terminated)
    .find((each) => each?.exitCode);
  if (exit?.reason === 'OOMKilled') return `${CAUSES.OUT_OF_MEMORY}.`;
  if (deleted) return `${CAUSES.POD_DELETED}.`;
  return (message || exit?.message)?.slice(0, 500);
}

/** `lastSeen` is for a pod that is gone. One that is being deleted runs until its kubelet says otherwise. */
export function stateOf(id: string, pod: V1Pod | undefined, lastSeen: V1Pod = {}): ContainerState {
  const { state, containerID } = mainStatus(pod ?? lastSeen) ?? {};
  const running = pod !== undefined && !hasEnded(pod);
  return {
    id,
    running,
    exitCode: state?.terminated?.exitCode ?? null,
    outOfMemory: state?.terminated?.reason === 'OOMKilled',
    incarnation: running ? `${pod.metadata?.uid} ${containerID}` : undefined,
    reason: running
      ? undefined
      : reasonOf(pod ?? lastSeen, { deleted: !pod || Boolean(pod.metadata?.deletionTimestamp) }),
  };
}
