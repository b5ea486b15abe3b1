import type {
  EgressPolicy,
  EgressRule,
  Mutations,
  VaultAuth,
  VaultBinding,
  VaultView,
} from '@paddock/contracts';
import type { Connection } from './connection';

export interface NewCredential {
  name: string;
  source: { type: 'inline'; value: string };
}

export interface NewBinding {
  name: string;
  match: Pick<VaultBinding['match'], 'hosts'> & Partial<VaultBinding['match']>;
  auth: VaultAuth;
}

export interface VaultMutation {
  /** The change is refused if the vault has another. */
  expectedRevision?: number;
  credentials?: Partial<Mutations<NewCredential>>;
  bindings?: Partial<Mutations<NewBinding>>;
}

/** A sandbox's egress policy and credential vault. A change is in force when it returns. */
export class Egress {
  constructor(private readonly connection: Connection) {}

  async policy(): Promise<EgressPolicy> {
    return (await this.connection.json<{ policy: EgressPolicy }>('GET', '/policy')).policy;
  }

  replacePolicy(json: Partial<EgressPolicy>): Promise<void> {
    return this.connection.act('PUT', '/policy', { json });
  }

  /** They go before the rules that it has. */
  addRules(json: EgressRule[]): Promise<void> {
    return this.connection.act('PATCH', '/policy', { json });
  }

  removeRules(targets: string[]): Promise<void> {
    return this.connection.act('DELETE', '/policy', { json: targets });
  }

  vault(): Promise<VaultView> {
    return this.connection.json('GET', '/credential-vault');
  }

  createVault(json: { credentials: NewCredential[]; bindings: NewBinding[] }): Promise<VaultView> {
    return this.connection.json('POST', '/credential-vault', { json });
  }

  changeVault(json: VaultMutation): Promise<VaultView> {
    return this.connection.json('PATCH', '/credential-vault', { json });
  }

  deleteVault(): Promise<void> {
    return this.connection.act('DELETE', '/credential-vault');
  }
}
