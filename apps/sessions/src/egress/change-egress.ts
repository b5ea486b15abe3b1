import { Injectable } from '@nestjs/common';
import {
  Containers,
  hasEnded,
  NO_NETWORK,
  NO_POLICY,
  PaddockError,
  type EgressChange,
  type EgressState,
} from '@paddock/contracts';
import { boundHosts, changePolicy, changeVault, noVault, viewOf } from '@paddock/egress';
import { Bus } from '@paddock/messaging';
import { audit } from '@paddock/service';
import { SandboxStore } from '../sandboxes/sandbox.store';
import { SessionStore } from '../store/session.store';
import { givesUpContainer, type SessionRow } from '../store/session.table';

export function egressStateOf({ network, notices, secrets }: SessionRow): EgressState {
  const policy =
    network && !notices.includes(NO_NETWORK)
      ? network.policy
      : { defaultAction: 'deny' as const, egress: [] };
  return { policy, vault: secrets?.vault ? viewOf(secrets.vault) : null };
}

/** A change is stored, and then given to the node. Until the node has it, the reconciler keeps giving it. */
@Injectable()
export class ChangeEgress {
  constructor(
    private readonly sandboxes: SandboxStore,
    private readonly sessions: SessionStore,
    private readonly bus: Bus,
  ) {}

  async change(id: string, change: EgressChange): Promise<SessionRow> {
    const row = await this.sandboxes.change(id, (before) => ({
      ...changesFor(before, change),
      check_at: Date.now() + 2000,
    }));
    audit('egress.changed', { session_id: id, change: change.kind, revision: row.network?.revision });
    // One that has no container gets the policy with its next.
    if (!givesUpContainer(row)) await this.enforce(row);
    return row;
  }

  async enforce({ id, network, enforced_revision, container_id, runtime_node }: SessionRow): Promise<void> {
    if (!network || network.revision <= enforced_revision) return;
    try {
      await this.bus.request(
        Containers.configureNetwork,
        { container_id, config: network },
        { node: runtime_node },
      );
    } catch (cause) {
      await this.sessions.reschedule({ id, ended_at: null }, { check_at: Date.now() + 1000 });
      throw new PaddockError(
        'unavailable',
        'The change is stored, but its node does not enforce it yet.',
        undefined,
        { cause },
      );
    }
    await this.sessions.reschedule(
      { id, enforced_revision: { lt: network.revision } },
      { enforced_revision: network.revision },
    );
  }
}

function changesFor(row: SessionRow, change: EgressChange): Partial<SessionRow> {
  const { id, network, notices, secrets } = row;
  if (hasEnded(row) || ['creating', 'pausing', 'resuming'].includes(row.status))
    throw new PaddockError('conflict', `Sandbox ${id} is ${row.status}.`);
  if (!network || notices.includes(NO_NETWORK))
    throw new PaddockError('invalid', `Sandbox ${id} has no network, so no policy can open one.`);
  if (notices.includes(NO_POLICY) && !change.kind.endsWith('vault'))
    throw new PaddockError(
      'invalid',
      `Sandbox ${id} cannot be given a policy, since on Kubernetes that is settled at its start.`,
      'Create it with a networkPolicy, even one that allows all.',
    );
  let vault = secrets?.vault;
  if (change.kind === 'vault' || change.kind === 'delete-vault') {
    if (!network.vault_hosts)
      throw new PaddockError('conflict', 'The sandbox was created without credentialProxy.enabled.').withCode(
        'VAULT::NOT_ENABLED',
      );
    if (change.kind === 'delete-vault' && !vault) throw noVault();
    vault = change.kind === 'vault' ? changeVault(vault, change.change) : undefined;
  }
  const policy = changePolicy(network.policy, change);
  return {
    network: {
      required: true,
      policy,
      vault_hosts: network.vault_hosts && boundHosts(vault, policy),
      revision: network.revision + 1,
    },
    secrets: { buckets: {}, ...secrets, vault },
  };
}
