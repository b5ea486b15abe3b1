import { KIT, kitCommand, PaddockError, POD_CHANNEL, randomName } from '@paddock/contracts';
import { TRIAL_LIMITS } from '../kit/trial';
import { KIT_IMAGE } from './kubernetes-settings';
import { TARGET_LABELS } from './network-policies';
import type { PodPlan } from './pod-spec';
import type { Pods } from './pods';

const node = (code: string): string[] => [
  ...kitCommand(KIT.init),
  '--',
  ...kitCommand(KIT.node),
  '--eval',
  code,
];
const LISTEN = node(`net.createServer().listen(${POD_CHANNEL.port}); setTimeout(process.exit, 1800e3)`);

/** A policy that drops packets shows as silence, and one that rejects them as a refusal. */
const tryAddress = (address: string): string[] =>
  node(`const say = (word) => () => { console.log(word); process.exit(); };
net.connect(${POD_CHANNEL.port}, ${JSON.stringify(address)}, say('reached')).on('error', say('blocked'));
setTimeout(say('blocked'), 1500);`);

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
