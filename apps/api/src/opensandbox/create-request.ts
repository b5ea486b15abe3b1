import { isDeepStrictEqual } from 'node:util';
import {
  ALLOW_ALL,
  IMAGE_REFERENCE,
  KIB,
  LIMITS,
  PAUSE_MODES,
  type SandboxDetails,
  type NetworkConfig,
  type NewSandbox,
  type Platform,
} from '@paddock/contracts';
import { FIRST_POLICY } from '@paddock/egress';
import { parseWith } from '@paddock/service';
import { z } from 'zod';
import { assertLabels } from './metadata';
import { invalid, mapOf, text, wholeNumberText } from './field-rules';
import { toResources } from './resource-limits';
import { toVolumes, VOLUME } from './volume-request';

/** What clients send when the caller names none. It only keeps a container alive, which the executor does anyway. */
export const IDLE_ENTRYPOINT = ['tail', '-f', '/dev/null'];

export const IMAGE = z
  .string()
  .trim()
  .regex(IMAGE_REFERENCE, 'must be an image reference, such as "python:3.12"');
export const ARGUMENTS = z
  .array(text(100 * KIB))
  .max(1024)
  .refine((argv) => Buffer.byteLength(argv.join('')) <= 120 * KIB, 'must hold at most 120 KiB');

/** Unknown fields are passed over, since clients send some that mean nothing here. Null counts as left out. */
export const CREATE_SANDBOX = z.object({
  image: z
    .object({ uri: IMAGE, auth: z.object({ username: text(1024), password: text(16 * KIB) }).nullish() })
    .nullish(),
  snapshotId: text(200).nullish(),
  templateId: text(200).nullish(),
  entrypoint: ARGUMENTS.min(1).nullish(),
  resourceLimits: mapOf(text(64), 16).nullish(),
  timeout: z.number().int().nullish(),
  env: mapOf(text(LIMITS.environmentBytes).nullable(), LIMITS.environmentVariables).nullish(),
  metadata: mapOf(text(1024), LIMITS.metadataEntries).nullish(),
  extensions: mapOf(text(4 * KIB), 32).nullish(),
  platform: z.object({ os: text(32), arch: text(32) }).nullish(),
  secureAccess: z.boolean().nullish(),
  volumes: z.array(VOLUME).max(32).nullish(),
  networkPolicy: FIRST_POLICY.nullish(),
  credentialProxy: z.object({ enabled: z.boolean().nullish() }).nullish(),
  lifecycle: z
    .looseObject({
      renewalPolicy: z.object({ extendSeconds: z.number().int().min(300).max(86_400) }).nullish(),
    })
    .nullish(),
});

const OWN_EXTENSIONS = z.object({
  'paddock.network': z.literal('none').optional(),
  'paddock.idle.pause.seconds': wholeNumberText(1, 86_400).optional(),
  'paddock.idle.pause.mode': z.enum(PAUSE_MODES).optional(),
});

type CreateRequest = z.infer<typeof CREATE_SANDBOX>;

export function toVariables(env: Record<string, string | null>): Record<string, string> {
  const variables = Object.entries(env).filter((pair): pair is [string, string] => pair[1] !== null);
  if (variables.some(([name]) => name === '' || name.includes('=')))
    throw invalid('env has a name that is empty or holds "=".');
  if (Buffer.byteLength(variables.flat().join('')) > LIMITS.environmentBytes)
    throw invalid(`env must hold at most ${LIMITS.environmentBytes} bytes.`);
  return Object.fromEntries(variables);
}

function toPlatform(given: Platform): Platform {
  const [os, arch] = [given.os.trim().toLowerCase(), given.arch.trim().toLowerCase()];
  if (['linux', 'windows'].includes(os) && ['amd64', 'arm64'].includes(arch)) return { os, arch };
  throw invalid('platform.os must be linux or windows, and platform.arch amd64 or arm64.');
}

function refuseUnsupported({ templateId, lifecycle }: CreateRequest): void {
  const hooks = Object.entries(lifecycle ?? {}).map(([name, value]) => [
    `lifecycle.${name.slice(0, 50)}`,
    name !== 'renewalPolicy' && !isDeepStrictEqual(value, []) && value,
  ]);
  const [name] = [['templateId', templateId], ...hooks].find(([, value]) => value) ?? [];
  if (name) throw invalid(`Paddock does not support ${name}.`, 'SANDBOX::API_NOT_SUPPORTED');
}

function sourceOf({
  image,
  snapshotId,
  entrypoint,
  resourceLimits,
  extensions,
  volumes,
  platform,
}: CreateRequest): NewSandbox['source'] {
  const pool = extensions?.['poolRef']?.trim();
  const snapshot = snapshotId?.trim();
  if (snapshot && (pool || image))
    throw invalid('snapshotId goes with neither image nor extensions.poolRef.');
  if (snapshot) return { snapshot, resources: toResources(resourceLimits ?? {}) };
  if (pool) {
    if (volumes?.length || platform)
      throw invalid('A sandbox from a pool can have neither volumes nor a platform.');
    return { pool };
  }
  if (!image || !entrypoint || !resourceLimits)
    throw invalid(
      'image, entrypoint and resourceLimits are required, unless snapshotId or extensions.poolRef is set.',
    );
  return { image: image.uri, resources: toResources(resourceLimits) };
}

function renewSecondsOf({ extensions, lifecycle }: CreateRequest): number | null {
  const given = extensions?.['access.renew.extend.seconds'];
  if (given === undefined) return lifecycle?.renewalPolicy?.extendSeconds ?? null;
  if (/^\s*\d+\s*$/.test(given) && Number(given) >= 300 && Number(given) <= 86_400) return Number(given);
  throw invalid('extensions["access.renew.extend.seconds"] must be a whole number from 300 to 86400.');
}

function idlePauseOf({ extensions }: CreateRequest): SandboxDetails['idle_pause'] {
  const { 'paddock.idle.pause.seconds': seconds, 'paddock.idle.pause.mode': mode } = parseWith(
    OWN_EXTENSIONS,
    extensions ?? {},
  );
  if (mode && !seconds) throw invalid('paddock.idle.pause.mode needs paddock.idle.pause.seconds.');
  return seconds ? { seconds, mode } : undefined;
}

function networkOf({
  networkPolicy: policy,
  credentialProxy,
  extensions,
}: CreateRequest): NetworkConfig | null {
  if (extensions?.['paddock.network']) {
    if (policy || credentialProxy?.enabled || extensions['poolRef']?.trim())
      throw invalid('paddock.network goes with neither a networkPolicy, a credentialProxy nor a pool.');
    return null;
  }
  if (credentialProxy?.enabled && !policy) throw invalid('credentialProxy needs a networkPolicy.');
  return {
    required: Boolean(policy),
    policy: policy ?? ALLOW_ALL,
    vault_hosts: credentialProxy?.enabled ? [] : null,
    revision: 1,
  };
}

export function toNewSandbox(request: CreateRequest): NewSandbox {
  refuseUnsupported(request);
  const source = sourceOf(request);
  const [entrypoint, metadata, extensions] = [
    request.entrypoint ?? IDLE_ENTRYPOINT,
    request.metadata ?? {},
    request.extensions ?? {},
  ];
  if (!entrypoint[0]) throw invalid('entrypoint must begin with a program.');
  assertLabels(metadata);
  const { volumes, buckets } = toVolumes(request.volumes ?? []);
  return {
    source,
    env_vars: toVariables(request.env ?? {}),
    machine: {
      entrypoints: isDeepStrictEqual(entrypoint, IDLE_ENTRYPOINT) ? [] : [entrypoint],
      volumes,
      platform: request.platform ? toPlatform(request.platform) : null,
      needs_disk_limit: 'resources' in source && source.resources.disk !== undefined,
    },
    details: {
      entrypoint,
      extensions,
      secure_access: request.secureAccess ?? false,
      renew_seconds: renewSecondsOf(request),
      idle_pause: idlePauseOf(request),
      snapshot_id: 'snapshot' in source ? source.snapshot : undefined,
    },
    network: networkOf(request),
    metadata,
    timeout_seconds: request.timeout ?? null,
    secrets: { registry: ('image' in source && request.image?.auth) || undefined, buckets },
  };
}
