export type EgressAction = 'allow' | 'deny';

export interface EgressRule {
  action: EgressAction;
  /** A name, `*.name`, an address or a range. Left out, any address. */
  target?: string;
  /** Only TCP to these. */
  ports?: number[];
}

/** The first rule that matches decides. */
export interface EgressPolicy {
  defaultAction: EgressAction;
  egress: EgressRule[];
}

export const ALLOW_ALL: EgressPolicy = { defaultAction: 'allow', egress: [] };

/** A container's way out. It holds no secret. */
export interface NetworkConfig {
  /** If not, a node that has no network to give may start the container without one. */
  required: boolean;
  policy: EgressPolicy;
  /** The hosts whose requests pass through the vault. Null if the sandbox may not have a vault. */
  vault_hosts: string[] | null;
  /** Counts every change, to the policy or to the vault. */
  revision: number;
}

/** The notice of a sandbox whose node had no network to give. */
export const NO_NETWORK = 'It has no network.';

/** The notice of a sandbox on Kubernetes that goes out by itself. Open connections there would outlive a new policy. */
export const NO_POLICY = 'It was made with no networkPolicy, and cannot be given one.';

export interface VaultCredential {
  name: string;
  value: string;
}

export type VaultAuth =
  | { type: 'bearer' | 'basic'; credential: string }
  | { type: 'apiKey'; name: string; credential: string }
  | { type: 'customHeaders'; headers: { name: string; credential: string }[] };

export interface VaultBinding {
  name: string;
  match: { schemes: ('http' | 'https')[]; hosts: string[]; methods: string[]; paths: string[] };
  auth: VaultAuth;
}

/** Each entry has the revision that last wrote it. */
export interface Vault {
  revision: number;
  credentials: (VaultCredential & { revision: number })[];
  bindings: (VaultBinding & { revision: number })[];
}

/** A vault as callers see it. */
export interface VaultView {
  revision: number;
  credentials: { name: string; sourceType: 'inline'; revision: number }[];
  bindings: {
    name: string;
    revision: number;
    match: VaultBinding['match'];
    auth: { type: string; name?: string };
  }[];
}

export interface Mutations<Entry> {
  add: Entry[];
  replace: Entry[];
  delete: string[];
}

export interface VaultChange {
  /** Whether it makes the vault, or changes the one that there is. */
  create: boolean;
  expected_revision?: number;
  credentials: Mutations<VaultCredential>;
  bindings: Mutations<VaultBinding>;
}

export type EgressChange =
  | { kind: 'replace'; policy: EgressPolicy }
  | { kind: 'prepend'; rules: EgressRule[] }
  | { kind: 'remove'; targets: string[] }
  | { kind: 'vault'; change: VaultChange }
  | { kind: 'delete-vault' };

export interface EgressState {
  policy: EgressPolicy;
  vault: VaultView | null;
}
