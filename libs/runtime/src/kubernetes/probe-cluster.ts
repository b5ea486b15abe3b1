import { setTimeout as sleep } from 'node:timers/promises';
import { KIT, kitCommand, PaddockError, POD_CHANNEL, randomName } from '@paddock/contracts';
import { TRIAL_LIMITS } from '../kit/trial';
import { KIT_IMAGE } from './kubernetes-settings';
import { TARGET_LABELS } from './network-policies';
import type { V1Pod } from './objects';
import type { PodPlan } from './pod-spec';
import type { Pods } from './pods';

const node = (code: string): string[] => [
  ...kitCommand(KIT.init),
  '--',
  ...kitCommand(KIT.node),
  '--eval',
  code,
];
const LISTEN = node(
  `net.createServer().listen(${POD_CHANNEL.port}, () => console.log('listening')); setTimeout(process.exit, 1800e3)`,
);

const LISTEN_MS = 60_000;

/**
 * A policy that drops packets shows as silence, and one that rejects them as a refusal. The silence outlasts a second
 * SYN, and a probe that was itself held up looks at its socket once more before it speaks.
 */
const tryAddress = (address: string): string[] =>
  node(`const say = (word) => () => { console.log(word); process.exit(); };
net.connect(${POD_CHANNEL.port}, ${JSON.stringify(address)}, say('reached')).on('error', say('blocked'));
setTimeout(() => setImmediate(say('blocked')), 2500);`);

/** Until then, its own refusal would pass for a policy's. */
async function awaitListening(pods: Pods, target: V1Pod): Promise<void> {
  for (const deadline = Date.now() + LISTEN_MS; Date.now() < deadline; await sleep(100))
    if ((await pods.logs(target)).includes('listening')) return;
  throw new PaddockError(
    'invalid',
    `No sandbox can start on this cluster. ${(await pods.logs(target)).slice(-500)}`,
  );
}

/** Any cluster stores a NetworkPolicy, and only some enforce it. This throws unless one pod is kept from another. */
export async function probeCluster(pods: Pods): Promise<void> {
  const trial = (command: string[], labels?: Record<string, string>): PodPlan => ({
    id: `probe-${randomName(12)}`,
    owner: pods.owner,
    image: KIT_IMAGE,
    limits: TRIAL_LIMITS,
    command,
    labels,
  });
  const plans = [trial(LISTEN, TARGET_LABELS)];
  try {
    const target = await pods.run(plans[0] as PodPlan);
    await awaitListening(pods, target);
    plans.unshift(trial(tryAddress(target.status?.podIP ?? '')));
    const verdict = (await pods.logs(await pods.run(plans[0] as PodPlan, { toEnd: true }))).trim();
    if (verdict === 'blocked') return;
    throw verdict === 'reached'
      ? new PaddockError(
          'invalid',
          'This cluster does not enforce NetworkPolicy, so sandboxes could reach all that is in it.',
          "Use a network plugin that does, and remove any other policy from the sandboxes' namespaces.",
        )
      : new PaddockError('invalid', `No sandbox can start on this cluster. ${verdict.slice(-500)}`);
  } finally {
    await Promise.all(plans.map(({ id }) => pods.remove(id)));
  }
}
