import { NETWORK_PORTS, type EgressRule, type NetworkConfig } from '@paddock/contracts';
import { toRange, type Boundary } from './addresses';
import { isNameRule, matchesHost, ruleForName } from './policy';

export const FIREWALL_TABLE = 'inet paddock';
const OPEN_CONNECTIONS = 2048;

export interface Firewall {
  config: NetworkConfig;
  boundary: Boundary;
  /** What our resolver has told the sandbox. */
  answers: { name: string; address: string }[];
  /** A machine may run a DNS server of its own. A session's image may name none but loopback. */
  ownsLoopback: boolean;
}

/** A rule for each family that the ranges have. They pass through `toRange`, so nothing else reaches the text. */
function forRanges(texts: string[], rest: string): string[] {
  const ranges = [...new Set(texts.flatMap((text) => toRange(text) ?? []))];
  const families = {
    ip: ranges.filter((range) => !range.includes(':')),
    ip6: ranges.filter((range) => range.includes(':')),
  };
  return Object.entries(families).flatMap(([family, own]) =>
    own.length > 0 ? `${family} daddr { ${own.join(', ')} } ${rest}` : [],
  );
}

function policyRules({ config: { policy }, answers }: Firewall): string[] {
  const byRule = new Map<EgressRule | undefined, string[]>();
  for (const { name, address } of answers) {
    const rule = ruleForName(policy, name);
    byRule.set(rule, [...(byRule.get(rule) ?? []), address]);
  }
  const rules = policy.egress.flatMap((rule) => {
    const verdict = `${rule.ports ? `tcp dport { ${rule.ports.map(Number).join(', ')} } ` : ''}goto ${rule.action === 'allow' ? 'pass' : 'deny'}`;
    if (isNameRule(rule)) return forRanges(byRule.get(rule) ?? [], verdict);
    return rule.target ? forRanges([rule.target], verdict) : [verdict];
  });
  return [...rules, `goto ${policy.defaultAction === 'allow' ? 'pass' : 'deny'}`];
}

function redirects({ config, answers, ownsLoopback }: Firewall): string[] {
  const bound = answers
    .filter(({ name }) => config.vault_hosts?.some((host) => matchesHost(host, name)))
    .map(({ address }) => address);
  return [
    ...(ownsLoopback ? ['oifname lo accept'] : []),
    `meta l4proto { tcp, udp } th dport 53 redirect to :${NETWORK_PORTS.dns}`,
    ...forRanges(bound, `tcp dport 80 redirect to :${NETWORK_PORTS.http}`),
    ...forRanges(bound, `tcp dport 443 redirect to :${NETWORK_PORTS.https}`),
  ];
}

/**
 * The nftables script for a sandbox's own network namespace, which the kernel takes whole or not at all. A connection
 * is marked with the revision that let it through, so a change of policy judges the open ones again.
 */
export function rulesetOf(firewall: Firewall): string {
  const { config, boundary } = firewall;
  const chains = {
    pass: [
      `ct state new ct count over ${OPEN_CONNECTIONS} goto deny`,
      `ct mark set ${config.revision} accept`,
    ],
    deny: [
      'update @denied { ip daddr . meta l4proto . th dport counter }',
      'update @denied6 { ip6 daddr . meta l4proto . th dport counter }',
      'meta l4proto tcp reject with tcp reset',
      'reject with icmpx admin-prohibited',
    ],
    judge: policyRules(firewall),
    divert: redirects(firewall),
    outgoing: [
      'oifname lo accept',
      'ct status dnat accept',
      `ct mark ${config.revision} accept`,
      'icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept',
      'icmpv6 type { nd-router-solicit, mld-listener-report, mld2-listener-report } drop',
      ...boundary.flatMap(({ ranges, closed }) => forRanges(ranges, closed ? 'goto deny' : 'goto judge')),
      'goto judge',
    ],
  };
  const denials = (type: string): string =>
    `{ type ${type} . inet_proto . inet_service; flags dynamic, timeout; timeout 1h; size 256; }`;
  return [
    `table ${FIREWALL_TABLE} {`,
    `set denied ${denials('ipv4_addr')}\nset denied6 ${denials('ipv6_addr')}`,
    'chain pass {}\nchain deny {}\nchain judge {}',
    'chain divert { type nat hook output priority -100; }',
    'chain outgoing { type filter hook output priority 0; policy drop; }',
    '}',
    ...Object.entries(chains).flatMap(([chain, rules]) => [
      `flush chain ${FIREWALL_TABLE} ${chain}`,
      ...rules.map((rule) => `add rule ${FIREWALL_TABLE} ${chain} ${rule}`),
    ]),
    '',
  ].join('\n');
}
