import { quote } from '@paddock/contracts';
import { invalid } from './field-rules';

const NAME = /^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/;
const DNS_LABEL = /^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/;
const RULE = 'up to 63 letters, digits, "-", "_" and ".", with a letter or digit at both ends';

/** They are Kubernetes labels. A null value removes its key. */
export function assertLabels(metadata: Record<string, string | null>): void {
  const refuse = (detail: string): Error => invalid(detail, 'SANDBOX::INVALID_METADATA_LABEL');
  for (const [key, value] of Object.entries(metadata)) {
    const slash = key.indexOf('/');
    const prefix = slash < 0 ? undefined : key.slice(0, slash);
    if (prefix === 'opensandbox.io') throw refuse(`The metadata key ${quote(key)} has a reserved prefix.`);
    const prefixFits =
      prefix === undefined ||
      (prefix.length <= 253 && prefix.split('.').every((label) => DNS_LABEL.test(label)));
    if (!prefixFits || !NAME.test(key.slice(slash + 1)))
      throw refuse(`The metadata key ${quote(key)} must be ${RULE}, after an optional "domain/".`);
    if (value && !NAME.test(value))
      throw refuse(`The metadata value of ${quote(key)} must be empty, or ${RULE}.`);
  }
}

/** The filter is one parameter, whose value is itself a query string. */
export function parseMetadataFilter(filter: string): [string, string][] {
  if (filter.split('&').some((piece) => !piece.includes('=')) || filter.length > 8192)
    throw invalid('metadata must be key=value pairs joined by "&".', 'INVALID_METADATA_FORMAT');
  return [...new URLSearchParams(filter)].slice(0, 65);
}
