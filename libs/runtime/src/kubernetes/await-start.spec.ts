import { setTimeout as sleep } from 'node:timers/promises';
import { awaitStart } from './await-start';
import { PodWatch } from './pod-watch';

it('gives up on a pod that is called unschedulable only after the deadline', async () => {
  const watch = new PodWatch(undefined as never, 'sandboxes', '');
  const pod = { metadata: { name: 'late' }, status: { phase: 'Pending', conditions: [] as object[] } };
  watch['pods'].set('late', pod as never);
  const starting = awaitStart(watch, 'late', undefined, { toEnd: false, seen: true, scheduleSeconds: 0 });
  await sleep(5);
  pod.status.conditions.push({
    type: 'PodScheduled',
    status: 'False',
    reason: 'Unschedulable',
    message: 'Full',
  });
  watch['changes'].emit('late');
  await expect(starting).rejects.toThrow('no place for its pod: Full');
});
