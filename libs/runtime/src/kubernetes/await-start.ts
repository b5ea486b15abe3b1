import { PaddockError } from '@paddock/contracts';
import { PULL_MS } from '../images/shared-pulls';
import type { ContainerSpec } from '../runtime';
import { type V1Pod } from './objects';
import { hasEnded, isHeldUp, mainStatus, obstacleOf, stateOf, unschedulable } from './pod-status';
import { PodWatch } from './pod-watch';

/** An autoscaler may yet bring a place for a pod that has none, so that is waited for. A pod that the watch has `seen` is never asked for. */
export async function awaitStart(
  watch: PodWatch,
  name: string,
  uid: string | undefined,
  {
    signal,
    onWaiting,
    toEnd,
    seen,
    scheduleSeconds,
  }: Pick<ContainerSpec, 'signal' | 'onWaiting'> & {
    toEnd: boolean;
    seen?: boolean;
    scheduleSeconds: number;
  },
): Promise<V1Pod> {
  const late = new AbortController();
  let waiting: string | undefined;
  let overdue = false;
  let wasHeldUp = false;
  const giveUp = (): void => late.abort();
  const timers = [
    setTimeout(() => {
      overdue = true;
      if (waiting) giveUp();
    }, scheduleSeconds * 1000),
    setTimeout(giveUp, PULL_MS),
  ];
  const look = async (): Promise<V1Pod | undefined> => {
    const pod = seen ? watch.seen(name) : await watch.find(name, uid);
    if (pod && toEnd && hasEnded(pod)) return pod;
    if (!pod || hasEnded(pod))
      throw new PaddockError(
        'unavailable',
        stateOf(name, pod, watch.lastSeen(uid)).reason ?? 'Its pod ended at once.',
      );
    wasHeldUp ||= isHeldUp(pod);
    const obstacle = obstacleOf(pod, { wasHeldUp });
    if (obstacle) throw obstacle;
    const reason = unschedulable(pod);
    if (reason && reason !== waiting) onWaiting?.(reason);
    waiting = reason;
    // A busy scheduler may give its verdict only after the deadline.
    if (waiting && overdue) giveUp();
    return !toEnd && mainStatus(pod)?.state?.running && pod.status?.podIP ? pod : undefined;
  };
  try {
    return await watch.until(name, look, AbortSignal.any([late.signal, ...(signal ? [signal] : [])]));
  } catch (error) {
    if (!late.signal.aborted) throw error;
    throw new PaddockError('invalid', waiting ?? `Its pod did not start within ${PULL_MS / 60_000} minutes.`);
  } finally {
    timers.forEach(clearTimeout);
  }
}
