import {
  PaddockError,
  quote,
  type EgressPolicy,
  type Mutations,
  type Vault,
  type VaultChange,
  type VaultView,
} from '@paddock/contracts';
import { ruleForName } from './policy';
import { canOverlap, headersOf } from './vault-matching';

export const MAX_VAULT_ENTRIES = 64;

export function noVault(): PaddockError {
  return new PaddockError('file_not_found', 'The sandbox has no credential vault.').withCode(
    'VAULT::NOT_FOUND',
  );
}

function mutate<Entry extends { name: string }>(
  what: string,
  entries: (Entry & { revision: number })[],
  { add, replace, delete: deleted }: Mutations<Entry>,
  revision: number,
): (Entry & { revision: number })[] {
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  for (const name of [...deleted, ...replace.map((entry) => entry.name)])
    if (!byName.delete(name)) throw new PaddockError('invalid', `The vault has no ${what} ${quote(name)}.`);
  for (const entry of [...replace, ...add]) {
    if (byName.has(entry.name))
      throw new PaddockError('invalid', `The vault already has a ${what} ${quote(entry.name)}.`);
    byName.set(entry.name, { ...entry, revision });
  }
  if (byName.size > MAX_VAULT_ENTRIES)
    throw new PaddockError('invalid', `A vault can have at most ${MAX_VAULT_ENTRIES} ${what}s.`);
  return [...byName.values()];
}

export function changeVault(before: Vault | undefined, change: VaultChange): Vault {
  if (!before && !change.create) throw noVault();
  if (before && change.create)
    throw new PaddockError('conflict', 'The sandbox already has a credential vault.').withCode(
      'VAULT::ALREADY_EXISTS',
    );
  if ((change.expected_revision ?? before?.revision) !== before?.revision)
    throw new PaddockError(
      'conflict',
      `The vault is at revision ${before?.revision}, and not ${change.expected_revision}.`,
    ).withCode('VAULT::STALE_REVISION');
  const revision = (before?.revision ?? 0) + 1;
  const credentials = mutate('credential', before?.credentials ?? [], change.credentials, revision);
  const bindings = mutate('binding', before?.bindings ?? [], change.bindings, revision);
  for (const binding of bindings) {
    const missing = headersOf(binding.auth).find(
      ({ credential }) => !credentials.some(({ name }) => name === credential),
    );
    if (missing)
      throw new PaddockError(
        'invalid',
        `Binding ${quote(binding.name)} needs the credential ${quote(missing.credential)}.`,
      );
    const rival = bindings.find((other) => other !== binding && canOverlap(binding.match, other.match));
    if (rival)
      throw new PaddockError(
        'invalid',
        `Bindings ${quote(binding.name)} and ${quote(rival.name)} could match the same request.`,
      );
  }
  return { revision, credentials, bindings };
}

/** Throws unless a rule allows each of them by name: a default is too loose a thing to send a secret by. */
export function boundHosts(vault: Vault | undefined, policy: EgressPolicy): string[] {
  const hosts = [...new Set(vault?.bindings.flatMap(({ match }) => match.hosts))];
  const unruled = hosts.find((host) => ruleForName(policy, host)?.action !== 'allow');
  if (unruled)
    throw new PaddockError(
      'invalid',
      `The vault has a binding for ${quote(unruled)}, which needs an allow rule in the policy.`,
    );
  return hosts;
}

export function viewOf({ revision, credentials, bindings }: Vault): VaultView {
  return {
    revision,
    credentials: credentials.map((entry) => ({
      name: entry.name,
      sourceType: 'inline',
      revision: entry.revision,
    })),
    bindings: bindings.map(({ auth, ...entry }) => ({
      ...entry,
      auth: { type: auth.type, name: 'name' in auth ? auth.name : undefined },
    })),
  };
}
