import { ALLOW_ALL } from '@paddock/contracts';
import { boundaryOf, rulesetOf } from '@paddock/egress';
import type { Capabilities } from '../runtime';
import { Uplinks } from './uplinks';

/** `obstacle` is what the runtime itself knows against it. */
export async function networkCapability(obstacle?: string): Promise<Capabilities['network']> {
  const config = { required: true, policy: ALLOW_ALL, vault_hosts: null, revision: 1 };
  const trial = rulesetOf({
    config,
    boundary: boundaryOf({ own: [], opened: [], closed: [] }),
    answers: [],
    ownsLoopback: true,
  });
  const fault = obstacle ?? (await Uplinks.findFault(trial));
  // An ordinary user's session runs in a second user namespace, from which its network cannot be set up.
  return {
    machine: fault,
    session: fault ?? (process.getuid?.() === 0 ? undefined : 'Paddock does not run as root.'),
  };
}
