import { domainToASCII } from 'node:url';
import type {
  EgressPolicy,
  EgressRule,
  Mutations,
  VaultBinding,
  VaultChange,
  VaultCredential,
} from '@paddock/contracts';
import { z } from 'zod';
import { toRange } from './addresses';
import { HOST_PATTERN, isNameRule, MAX_RULES, normalizeName } from './policy';
import { MAX_VAULT_ENTRIES } from './vault';

const word = z.string().trim().toLowerCase();
const action = word.pipe(z.enum(['allow', 'deny'])).nullish();

/** Names are stored as DNS has them, so that a rule cannot miss for its spelling. */
const spelling = word
  .max(300)
  .transform((text) => normalizeName(/^[ -~]*$/.test(text) ? text : domainToASCII(text)));
const target = spelling.refine(
  (text) => toRange(text) !== undefined || HOST_PATTERN.test(text),
  'must be a name, *.name, an address or a range',
);

const RULE = z
  .object({
    action,
    target: target.nullish(),
    ports: z.array(z.number().int().min(1).max(65_535)).min(1).max(64).nullish(),
  })
  .transform((rule): EgressRule => ({
    action: rule.action ?? 'deny',
    target: rule.target ?? undefined,
    ports: rule.ports ?? undefined,
  }))
  .refine((rule) => rule.target ?? rule.ports, 'needs a target or ports')
  .refine((rule) => !(rule.ports && isNameRule(rule)), 'can have ports only with an address or a range');

const rules = z.array(RULE).max(MAX_RULES);
const policy = z.object({ defaultAction: action, egress: rules.nullish() });

export const NEW_RULES = rules.min(1);
export const TARGETS = z.array(spelling.refine(Boolean, 'must not be empty')).min(1).max(MAX_RULES);

/** In a create, a policy that says nothing at all limits nothing. */
export const FIRST_POLICY = policy.transform(({ defaultAction, egress }): EgressPolicy => ({
  defaultAction: defaultAction ?? (egress?.length ? 'deny' : 'allow'),
  egress: egress ?? [],
}));

/** As a replacement, it denies everything: a mistake must not open a sandbox. */
export const WHOLE_POLICY = policy.nullable().transform((given): EgressPolicy => ({
  defaultAction: given?.defaultAction ?? 'deny',
  egress: given?.egress ?? [],
}));

const name = z.string().regex(/^[\w.-]{1,128}$/, 'must be 1 to 128 letters, digits, "_", "." or "-"');
const headerName = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]{1,128}$/, 'must be the name of a header')
  .refine(
    (text) =>
      !/^(host|connection|content-length|transfer-encoding|upgrade|te|trailer|accept-encoding)$/i.test(text),
    'must not be a header that HTTP itself uses',
  );

const CREDENTIAL = z
  .strictObject({
    name,
    source: z.strictObject({
      type: z.literal('inline').optional(),
      value: z.string().regex(/^[!-~]([ -~]{0,8190}[!-~])?$/, 'must be 1 to 8192 printable ASCII characters'),
    }),
  })
  .transform(({ source, ...entry }): VaultCredential => ({ ...entry, value: source.value }));

const list = <Item>(item: z.ZodType<Item>, fallback: Item[]): z.ZodType<Item[]> =>
  z
    .array(item)
    .max(32)
    .nullish()
    .transform((items) => (items?.length ? items : fallback));

const BINDING = z
  .strictObject({
    name,
    match: z.strictObject({
      schemes: list<'http' | 'https'>(z.enum(['http', 'https']), ['https']),
      ports: list(z.literal([80, 443]), []),
      hosts: z
        .array(spelling.pipe(z.string().regex(HOST_PATTERN, 'must be a name or *.name')))
        .min(1)
        .max(32),
      methods: list(
        z
          .string()
          .toUpperCase()
          .regex(/^[A-Z]{1,20}$/),
        ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      ),
      paths: list(
        z
          .string()
          .regex(/^\/[!-)+-~]{0,1000}\*?$/, 'must begin with "/", and can have a "*" only at its end'),
        ['/*'],
      ),
    }),
    auth: z.discriminatedUnion('type', [
      z.strictObject({ type: z.enum(['bearer', 'basic']), credential: name }),
      z.strictObject({ type: z.literal('apiKey'), name: headerName, credential: name }),
      z.strictObject({
        type: z.literal('customHeaders'),
        headers: z
          .array(z.strictObject({ name: headerName, credential: name }))
          .min(1)
          .max(16),
      }),
    ]),
  })
  .transform(({ match: { schemes, hosts, methods, paths }, ...entry }): VaultBinding => ({
    ...entry,
    match: { schemes, hosts, methods, paths },
  }));

const entries = <Entry>(entry: z.ZodType<Entry>): z.ZodType<Entry[]> =>
  z
    .array(entry)
    .max(MAX_VAULT_ENTRIES)
    .nullish()
    .transform((given) => given ?? []);
const adding = <Entry>(add: Entry[]): Mutations<Entry> => ({ add, replace: [], delete: [] });
const mutations = <Entry>(entry: z.ZodType<Entry>): z.ZodType<Mutations<Entry>> =>
  z
    .strictObject({ add: entries(entry), replace: entries(entry), delete: entries(name) })
    .nullish()
    .transform((given) => given ?? adding([]));

export const NEW_VAULT = z
  .strictObject({ credentials: entries(CREDENTIAL), bindings: entries(BINDING) })
  .transform(({ credentials, bindings }): VaultChange => ({
    create: true,
    credentials: adding(credentials),
    bindings: adding(bindings),
  }));

export const VAULT_MUTATION = z
  .strictObject({
    expectedRevision: z.number().int().nullish(),
    credentials: mutations(CREDENTIAL),
    bindings: mutations(BINDING),
  })
  .transform(({ expectedRevision, ...rest }): VaultChange => ({
    create: false,
    expected_revision: expectedRevision ?? undefined,
    ...rest,
  }));
