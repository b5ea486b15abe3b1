import type { V1Pod } from './objects';
import { isHeldUp, obstacleOf } from './pod-status';

const waiting = (reason: string, message: string) =>
  ({ status: { containerStatuses: [{ image: 'a:1', state: { waiting: { reason, message } } }] } }) as V1Pod;

it.each([
  ['ErrImagePull', 'pull QPS exceeded'],
  ['CreateContainerConfigError', 'failed to sync secret cache: timed out waiting for the condition'],
  ['CreateContainerError', 'context deadline exceeded'],
])('%s with "%s" is waited out', (reason, message) => {
  const pod = waiting(reason, message);
  expect([isHeldUp(pod), obstacleOf(pod, { wasHeldUp: false })]).toEqual([true, undefined]);
});

it.each([
  ['ErrImagePull', 'a:1 was not found'],
  ['CreateContainerError', 'no users found'],
])('%s with "%s" ends the start', (reason, message) =>
  expect(obstacleOf(waiting(reason, message), { wasHeldUp: true })?.message).toContain(message),
);

it('a back-off ends the start, unless it follows a busy kubelet', () => {
  const pod = waiting('ImagePullBackOff', 'Back-off pulling image "a:1"');
  expect([false, true].map((wasHeldUp) => obstacleOf(pod, { wasHeldUp })?.kind)).toEqual([
    'invalid',
    undefined,
  ]);
});
