import {
  COMPRESSIONS,
  LIMITS,
  PAUSE_MODES,
  STORE_TYPES,
  type ClaimSelector,
  type ClaimSpec,
} from '@paddock/contracts';
import { z } from 'zod';
import { dnsLabel, mapOf, text } from './field-rules';

const MAX_FORKS = 32;

const name = dnsLabel(63);
const bucket = z
  .string()
  .regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, 'must be the name of a bucket')
  .nullish();

/** Strict, like all of these, so that a credential or an endpoint is refused and not passed over. */
const CLAIM = z.strictObject({
  snapshotClassName: name.nullish(),
  bucket,
  prefix: z
    .string()
    .max(200)
    .regex(/^[\w-]+(\/[\w-]+)*\/?$/, 'must be letters, digits, "_" and "-", with "/" between parts')
    .nullish(),
  compression: z.enum(COMPRESSIONS).nullish(),
});

function toSpec({ snapshotClassName, bucket: given, prefix, compression }: z.infer<typeof CLAIM>): ClaimSpec {
  return {
    class_name: snapshotClassName ?? undefined,
    bucket: given ?? undefined,
    prefix: prefix?.replace(/\/$/, ''),
    compression: compression ?? undefined,
  };
}

const snapshotStrategy = z
  .strictObject({
    snapshotClaimName: text(200).min(1).nullish(),
    snapshotClaimTemplateName: name.nullish(),
    claim: CLAIM.nullish(),
  })
  .refine(
    (selectors) => Object.values(selectors).filter(Boolean).length <= 1,
    'can have only one of snapshotClaimName, snapshotClaimTemplateName and claim',
  )
  .nullish()
  .transform((given): ClaimSelector => {
    if (given?.snapshotClaimName) return { name: given.snapshotClaimName };
    if (given?.snapshotClaimTemplateName) return { template: given.snapshotClaimTemplateName };
    return given?.claim ? { spec: toSpec(given.claim) } : null;
  });

export const PAUSE = z.strictObject({ operatingMode: z.enum(PAUSE_MODES).nullish(), snapshotStrategy });
export const NEW_SNAPSHOT = z.strictObject({ name: text(255).min(1).nullish(), snapshotStrategy });
export const FORK = z.strictObject({
  count: z.number().int().min(1).max(MAX_FORKS).default(1),
  operatingMode: z.enum(['Rootfs', 'Hibernate']).default('Rootfs'),
  timeout: z.number().int().nullish(),
  metadata: mapOf(text(1024), LIMITS.metadataEntries).nullish(),
  snapshotStrategy,
});

const NEW_CLAIM = CLAIM.extend({ name }).transform((given) => ({ name: given.name, spec: toSpec(given) }));
export const NEW_ENTRY = {
  class: z
    .strictObject({ name, type: z.enum(STORE_TYPES), bucket })
    .refine((given) => !(given.type === 'Local' && given.bucket), 'can have no bucket if its type is Local')
    .transform((given) => ({
      name: given.name,
      spec: { type: given.type, bucket: given.bucket ?? undefined },
    })),
  claim: NEW_CLAIM,
  template: NEW_CLAIM,
};
