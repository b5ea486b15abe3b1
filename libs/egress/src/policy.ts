import { PaddockError, type EgressChange, type EgressPolicy, type EgressRule } from '@paddock/contracts';
import { isInRange, toRange } from './addresses';

export const MAX_RULES = 4096;
export const HOST_PATTERN = /^(\*\.)?(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*(?!\d+$)[a-z0-9_-]{1,63}$/;

export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}

/** `*.example.com` stands for names at any depth below that one, and not for it. */
export function matchesHost(pattern: string, name: string): boolean {
  return pattern.startsWith('*.') ? name.endsWith(pattern.slice(1)) : name === pattern;
}

export function isNameRule({ target }: EgressRule): boolean {
  return target !== undefined && !target.includes(':') && !/^[\d./]+$/.test(target);
}

export function ruleForName({ egress }: EgressPolicy, name: string): EgressRule | undefined {
  return egress.find((rule) => isNameRule(rule) && matchesHost(rule.target ?? '', name));
}

export function mayResolve(policy: EgressPolicy, name: string): boolean {
  return (ruleForName(policy, name)?.action ?? policy.defaultAction) === 'allow';
}

/** What the firewall decides, for a connection that we make on the sandbox's behalf. */
export function mayConnect(
  policy: EgressPolicy,
  name: string | undefined,
  address: string,
  port: number,
): boolean {
  const byName = name === undefined ? undefined : ruleForName(policy, name);
  const byAddress = (rule: EgressRule): boolean =>
    !isNameRule(rule) &&
    (rule.ports?.includes(port) ?? true) &&
    (!rule.target || isInRange(address, toRange(rule.target) ?? ''));
  return (
    (name === undefined || mayResolve(policy, name)) &&
    (policy.egress.find((rule) => rule === byName || byAddress(rule))?.action ?? policy.defaultAction) ===
      'allow'
  );
}

export function modeOf({ defaultAction, egress }: EgressPolicy): string {
  return egress.length > 0 ? 'enforcing' : `${defaultAction}_all`;
}

export function changePolicy(policy: EgressPolicy, change: EgressChange): EgressPolicy {
  if (change.kind === 'replace') return change.policy;
  if (change.kind === 'remove')
    return { ...policy, egress: policy.egress.filter(({ target = '' }) => !change.targets.includes(target)) };
  if (change.kind !== 'prepend') return policy;
  const firsts = new Map<string, EgressRule>();
  for (const rule of [...change.rules, ...policy.egress]) {
    const key = `${rule.target} ${rule.ports}`;
    if (!firsts.has(key)) firsts.set(key, rule);
  }
  if (firsts.size > MAX_RULES)
    throw new PaddockError('too_large', `A policy can have at most ${MAX_RULES} rules.`);
  return { ...policy, egress: [...firsts.values()] };
}
