import { modeOf, type Firewall } from '@paddock/egress';
import { PaddockError, type Needs } from '@paddock/contracts';
import type { ClusterNetwork } from '@paddock/runtime';
import type { Enforcer } from './enforcer';

/** On Kubernetes, one that was given no policy goes out by itself. Any other has only the egress proxy. */
export function goesDirect({ network, machine }: Pick<Needs, 'network' | 'machine'>): boolean {
  return network !== null && (!machine || !network.required);
}

/** For a pod that goes out by itself, within the boundary that a NetworkPolicy draws. */
export class ClusterEnforcer implements Enforcer {
  constructor(
    private readonly id: string,
    private readonly cluster: ClusterNetwork,
  ) {}

  async enforce({ config, boundary }: Firewall): Promise<void> {
    if (modeOf(config.policy) !== 'allow_all')
      throw new PaddockError('invalid', 'Its pod cannot be given a policy.');
    await this.cluster.setBoundary(boundary);
  }

  connect(): Promise<void> {
    return this.cluster.open(this.id);
  }
}
