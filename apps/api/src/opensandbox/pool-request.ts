import { isDeepStrictEqual } from 'node:util';
import { LIMITS, parseCores, type NewPool, type PodHints, type PoolCapacity } from '@paddock/contracts';
import { SCHEDULING } from '@paddock/service';
import { z } from 'zod';
import { ARGUMENTS, IDLE_ENTRYPOINT, IMAGE, toVariables } from './create-request';
import { dnsLabel, invalid, mapOf, text } from './field-rules';
import { parseBytes, toResources } from './resource-limits';

const count = z.number().int().min(0).max(100_000);
const quantities = mapOf(z.union([text(64), z.number()]), 16);

const CAPACITY = z
  .object({ bufferMin: count, bufferMax: count, poolMin: count, poolMax: count })
  .refine(
    (spec) => spec.bufferMin <= spec.bufferMax && spec.poolMin <= spec.poolMax,
    'a minimum must not be above its maximum',
  )
  .transform((spec): PoolCapacity => ({
    buffer_min: spec.bufferMin,
    buffer_max: spec.bufferMax,
    pool_min: spec.poolMin,
    pool_max: spec.poolMax,
  }));

/** These are all the fields of a pod that are allowed. Any other is refused by name, privileges and host paths among them. */
const CONTAINER = z.strictObject({
  name: text(63).optional(),
  image: IMAGE,
  imagePullPolicy: z.literal('IfNotPresent').optional(),
  command: ARGUMENTS.optional(),
  args: ARGUMENTS.optional(),
  env: z
    .array(z.strictObject({ name: text(256), value: text(LIMITS.environmentBytes).optional() }))
    .max(LIMITS.environmentVariables)
    .optional(),
  ports: z
    .array(
      z.strictObject({
        name: text(63).optional(),
        containerPort: z.number().int(),
        protocol: z.literal('TCP').optional(),
      }),
    )
    .max(64)
    .optional(),
  resources: z.strictObject({ limits: quantities.optional(), requests: quantities.optional() }).optional(),
});

export const RESIZE_POOL = z.object({ capacitySpec: CAPACITY });

export const CREATE_POOL = RESIZE_POOL.extend({
  name: dnsLabel(253),
  template: z.strictObject({
    metadata: z
      .strictObject({ labels: mapOf(text(63), 64).optional(), annotations: mapOf(text(4096), 64).optional() })
      .optional(),
    spec: SCHEDULING.extend({
      imagePullSecrets: z
        .array(z.strictObject({ name: text(253).min(1) }))
        .max(16)
        .optional(),
      containers: z.tuple([
        CONTAINER.refine(
          ({ command, args }) => command?.[0] || !(args?.length || command?.length),
          'args need a command',
        ),
      ]),
      restartPolicy: z.literal('Never').optional(),
    }),
  }),
});

/** A label could put the pod under another of our network policies. */
function toPodHints({ metadata, spec }: z.infer<typeof CREATE_POOL>['template']): PodHints {
  const { nodeSelector, tolerations, imagePullSecrets, containers } = spec;
  if (Object.keys(metadata?.labels ?? {}).some((name) => name.startsWith('paddock/')))
    throw invalid('Labels under paddock/ are reserved.');
  const { cpu, memory } = containers[0].resources?.requests ?? {};
  const requests = {
    cpu_cores: cpu === undefined ? undefined : parseCores(String(cpu)),
    memory_bytes: memory === undefined ? undefined : parseBytes(String(memory)),
  };
  if (Object.values(requests).some(Number.isNaN))
    throw invalid('resources.requests has a cpu or memory that is no quantity.');
  return {
    labels: metadata?.labels,
    requests,
    nodeSelector,
    tolerations,
    imagePullSecrets: imagePullSecrets?.map(({ name }) => name),
  };
}

export function toNewPool({ name, template, capacitySpec }: z.infer<typeof CREATE_POOL>): NewPool {
  const [{ image, command = [], args = [], env = [], resources: given }] = template.spec.containers;
  const resources = toResources(
    Object.fromEntries(Object.entries(given?.limits ?? {}).map(([limit, amount]) => [limit, String(amount)])),
  );
  const entrypoints = [[...command, ...args]].filter(
    (argv) => argv.length > 0 && !isDeepStrictEqual(argv, IDLE_ENTRYPOINT),
  );
  return {
    name,
    capacity: capacitySpec,
    template: {
      image,
      resources,
      env_vars: toVariables(Object.fromEntries(env.map((variable) => [variable.name, variable.value ?? '']))),
      machine: {
        entrypoints,
        volumes: [],
        platform: null,
        needs_disk_limit: resources.disk !== undefined,
        pod: toPodHints(template),
      },
    },
  };
}
