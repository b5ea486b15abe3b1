import { FIREWALL_TABLE, rulesetOf, type Firewall } from '@paddock/egress';
import type { Uplinks } from '@paddock/runtime';
import type { Denials } from './denials';
import type { Enforcer } from './enforcer';
import type { NodeBoundary } from './node-boundary';

/** A firewall and an uplink. The kernel holds the first and a process of its own the second, so both outlive us. */
export class FirewallEnforcer implements Enforcer {
  private applied?: string;
  private refusalMark?: string;

  constructor(
    private readonly id: string,
    private readonly uplinks: Uplinks,
    private readonly boundary: NodeBoundary,
  ) {}

  async enforce(firewall: Firewall, save: () => Promise<void>): Promise<void> {
    const ruleset = rulesetOf(firewall);
    if (ruleset === this.applied) return;
    await save();
    await this.uplinks.firewall(this.id, ['-f', '-'], ruleset);
    this.applied = ruleset;
  }

  async connect(): Promise<void> {
    if (!(await this.uplinks.isConnected(this.id)))
      await this.uplinks.connect(this.id, { ipv6: this.boundary.hasIpv6 });
  }

  async collectDenials(denials: Denials): Promise<void> {
    const mark = await this.uplinks.refusalMark(this.id);
    if (mark === this.refusalMark) return;
    this.refusalMark = mark;
    denials.addFromFirewall(
      await this.uplinks.firewall(this.id, ['--json', 'list', 'sets', 'table', ...FIREWALL_TABLE.split(' ')]),
    );
  }
}
