import type { Firewall } from '@paddock/egress';
import type { Denials } from './denials';

/** What holds one container to its policy. Calls come one at a time, and each is safe to repeat. */
export interface Enforcer {
  /** `save` stores the policy, and must come before anything that makes it hold. */
  enforce(firewall: Firewall, save: () => Promise<void>): Promise<void>;
  /** Opens the way out. */
  connect(): Promise<void>;
  collectDenials?(denials: Denials): Promise<void>;
}
