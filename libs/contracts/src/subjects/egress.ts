import type { EgressChange, EgressState, Vault } from '../records/network';
import { subject } from './subject';

export const Egress = {
  get: subject<{ id: string }, EgressState>('sessions', 'get-egress'),
  /** Answers once the node enforces it. */
  change: subject<{ id: string; change: EgressChange }, EgressState>('sessions', 'change-egress', {
    timeoutMs: 20_000,
  }),
  /** For the node, which keeps secrets only in memory. */
  vault: subject<{ id: string }, Vault | null>('sessions', 'get-vault'),
};
