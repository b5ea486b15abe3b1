import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { GIB, MIB, PaddockError, parseSize } from '@paddock/contracts';
import { z } from 'zod';

function wholeNumber(min: number, max: number, fallback: number): z.ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error }).default(fallback);
}

function urls(...protocols: string[]): z.ZodType<string> {
  const error = `must be a URL that starts with ${protocols.map((protocol) => `${protocol}://`).join(' or ')}`;
  const accepts = (url: string): boolean =>
    URL.canParse(url) && protocols.includes(new URL(url).protocol.slice(0, -1));
  return z
    .string({ error })
    .refine((text) => (protocols.includes('nats') ? text.split(',') : [text]).every(accepts), { error });
}

function secret(minLength: number): z.ZodType<string> {
  const error = `must be at least ${minLength} printable ASCII characters, with no space`;
  return z.string({ error }).regex(new RegExp(`^[!-~]{${minLength},}$`), { error });
}

/** Separated by commas. */
function listOf(accepts: (item: string) => boolean, what: string): z.ZodType<string[]> {
  return z
    .string()
    .default('')
    .transform((text) =>
      text
        .split(',')
        .map((item) => item.trim())
        .filter(Boolean),
    )
    .refine((items) => items.every(accepts), `must be ${what}, separated by commas`);
}

const flag = z.stringbool({ error: 'must be true or false' }).default(false);
const ranges = listOf(
  (text) =>
    isIP(text.split('/')[0] ?? '') > 0 &&
    /^[^/]+(\/\d{1,3})?$/.test(text) &&
    !(Number(text.split('/')[1]) > (text.includes(':') ? 128 : 32)),
  'addresses or ranges',
);

const kubernetesName = z
  .string()
  .regex(/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/, 'must be a name in Kubernetes');

/** Where pods may go, as in a pod's own spec. */
export const SCHEDULING = z.strictObject({
  nodeSelector: z.record(z.string().max(317), z.string().max(63)).optional(),
  tolerations: z
    .array(
      z.strictObject({
        key: z.string().max(317).optional(),
        operator: z.enum(['Exists', 'Equal']).optional(),
        value: z.string().max(63).optional(),
        effect: z.enum(['NoSchedule', 'PreferNoSchedule', 'NoExecute']).optional(),
        tolerationSeconds: z.number().int().optional(),
      }),
    )
    .max(32)
    .optional(),
});

function parseScheduling(text: string, context: z.RefinementCtx): z.infer<typeof SCHEDULING> {
  try {
    return SCHEDULING.parse(JSON.parse(text));
  } catch {
    context.addIssue('must be a JSON object with nodeSelector, tolerations or both');
    return z.NEVER;
  }
}

const YEAR_SECONDS = 365 * 24 * 3600;

export const ENVIRONMENT = z.object({
  PADDOCK_HOST: z.string().default('127.0.0.1'),
  PADDOCK_PORT: wholeNumber(1, 65_535, 8080),
  PADDOCK_API_KEY: secret(1).optional(),
  PADDOCK_PUBLIC_ADDRESS: z
    .string()
    .regex(/^[\w.:[\]-]+(\/[\w.-]+)*$/, 'must be like host:port, with no scheme')
    .optional(),
  PADDOCK_DATA_DIR: z.string().optional(),
  PADDOCK_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error'], 'must be debug, info, warn or error')
    .default('info'),
  PADDOCK_NATS_URL: urls('nats', 'tls'),
  PADDOCK_DATABASE_URL: urls('mysql', 'mariadb').optional(),
  PADDOCK_S3_BUCKET: z.string().optional(),
  PADDOCK_S3_ENDPOINT: urls('http', 'https').optional(),
  PADDOCK_S3_PUBLIC_ENDPOINT: urls('http', 'https').optional(),
  INTERNAL_API_TOKEN: secret(8),
  PADDOCK_INTERNAL_HOST: z.string().default('127.0.0.1'),
  PADDOCK_INTERNAL_PORT: wholeNumber(0, 65_535, 0),
  PADDOCK_RUNTIME: z
    .enum(['oci', 'docker', 'kubernetes'], 'must be oci, docker or kubernetes')
    .default('oci'),
  DOCKER_HOST: z.string().default('unix:///var/run/docker.sock'),
  KUBECONFIG: z.string().optional(),
  PADDOCK_KUBERNETES_NAMESPACE: kubernetesName.default('paddock-sandboxes'),
  PADDOCK_KUBERNETES_SESSION_NAMESPACE: kubernetesName.optional(),
  PADDOCK_KUBERNETES_NODE_NAMESPACE: kubernetesName.optional(),
  PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: kubernetesName.optional(),
  PADDOCK_KUBERNETES_IMAGES: z
    .string()
    .regex(/^[\w./:-]+\*[\w.:-]*$/, 'must be like registry.example/paddock/*:1.0')
    .default('paddock/*'),
  PADDOCK_KUBERNETES_PULL_SECRETS: listOf(
    (name) => kubernetesName.safeParse(name).success,
    'names of secrets',
  ),
  PADDOCK_KUBERNETES_RUNTIME_CLASS: kubernetesName.optional(),
  PADDOCK_KUBERNETES_SCHEDULING: z.string().default('{}').transform(parseScheduling),
  PADDOCK_KUBERNETES_SCHEDULE_SECONDS: wholeNumber(1, 1500, 120),
  PADDOCK_KUBERNETES_REQUEST_PERCENT: wholeNumber(1, 100, 10),
  PADDOCK_KUBERNETES_VOLUME_SIZE: z
    .string()
    .regex(/^\d+[MGT]i$/, 'must be a size, such as 10Gi')
    .default('1Gi'),
  PADDOCK_NODE_NAME: z
    .string()
    .regex(/^[\w-]{1,63}$/, 'must be 1 to 63 letters, digits, "_" or "-"')
    .optional(),
  PADDOCK_WARM_POOLS: z
    .string()
    .regex(
      /^(none|[a-z0-9._-]+=\d{1,4}(,[a-z0-9._-]+=\d{1,4})*)$/,
      'must be "none", or like "python-basic=2,nodejs-basic=1"',
    )
    .default('python-basic=2,python-datascience=1,nodejs-basic=1')
    .transform(
      (pools) =>
        new Map([...pools.matchAll(/([^,]+)=(\d+)/g)].map(([, id = '', size]) => [id, Number(size)])),
    ),
  PADDOCK_REGISTRY_AUTH_FILE: z.string().optional(),
  PADDOCK_CHECK_SECONDS: wholeNumber(1, 60, 10),
  PADDOCK_NODE_LOST_SECONDS: wholeNumber(1, YEAR_SECONDS, 300),
  PADDOCK_MAX_SESSIONS: wholeNumber(1, 100_000, 1000),
  PADDOCK_SESSION_IDLE_SECONDS: wholeNumber(1, YEAR_SECONDS, 1800),
  PADDOCK_SESSION_LIFETIME_SECONDS: wholeNumber(1, YEAR_SECONDS, 21_600),
  PADDOCK_SESSION_MIN_TIMEOUT_SECONDS: wholeNumber(1, 3600, 60),
  PADDOCK_SESSION_MIN_DISK: z
    .string()
    .refine(
      (size) => parseSize(size) >= 16 * MIB && parseSize(size) <= GIB,
      'must be a size from 16Mi to 1Gi',
    )
    .default('1Gi'),
  PADDOCK_SANDBOX_MAX_TIMEOUT_SECONDS: wholeNumber(1, YEAR_SECONDS, 86_400),
  PADDOCK_SANDBOX_DISK: z
    .string()
    .refine((size) => parseSize(size) >= 16 * MIB, 'must be a size of at least 16Mi')
    .default('10Gi'),
  PADDOCK_HOST_VOLUMES: listOf(isAbsolute, 'absolute paths'),
  PADDOCK_BUCKET_ENDPOINTS: listOf((url) => /^https?:\/\//.test(url) && URL.canParse(url), 'URLs'),
  PADDOCK_BUCKET_OPTIONS: listOf(
    (option) => /^\w+(=([\w./-]+|\*))?$/.test(option),
    'like name, name=value or name=*',
  ),
  PADDOCK_SANDBOX_ISOLATION: z.enum(['runc', 'gvisor'], 'must be runc or gvisor').default('runc'),
  PADDOCK_PAUSE_MODE: z
    .enum(['Freeze', 'Rootfs', 'Hibernate'], 'must be Freeze, Rootfs or Hibernate')
    .optional(),
  PADDOCK_SNAPSHOT_CLASS: z.string().default('default'),
  PADDOCK_SNAPSHOT_DIR: z.string().refine(isAbsolute, 'must be an absolute path').optional(),
  PADDOCK_AZURE_CONNECTION_STRING: z.string().regex(/=/, 'must be a connection string').optional(),
  PADDOCK_NETWORK: z.enum(['outbound', 'none'], 'must be outbound or none').default('outbound'),
  PADDOCK_EGRESS_OPEN: ranges,
  PADDOCK_EGRESS_CLOSED: ranges,
  PADDOCK_DNS_SERVERS: listOf(
    (text) => isIP(text) > 0 || isIP(text.replace(/^\[(.*)\]:\d+$|^(.*):\d+$/, '$1$2')) > 0,
    'addresses, each with or without a port',
  ),
  PADDOCK_GATEWAY_ADDRESS: z
    .string()
    .regex(/^(\*\.)?[\w.:[\]-]+$/, 'must be like host:port or *.domain, with no scheme')
    .optional(),
  PADDOCK_GATEWAY_ROUTING: z.enum(['uri', 'header'], 'must be uri or header').default('uri'),
  PADDOCK_GATEWAY_HOST: z.string().default('127.0.0.1'),
  PADDOCK_GATEWAY_PORT: wholeNumber(1, 65_535, 28_888),
  PADDOCK_RENEW_INTENT_ENABLED: flag,
  PADDOCK_RENEW_INTENT_MIN_INTERVAL_SECONDS: wholeNumber(1, 86_400, 60),
  PADDOCK_RENEW_INTENT_REDIS_ENABLED: flag,
  PADDOCK_RENEW_INTENT_REDIS_DSN: urls('redis', 'rediss').default('redis://127.0.0.1:6379/0'),
  PADDOCK_RENEW_INTENT_REDIS_QUEUE_KEY: z.string().default('opensandbox:renew:intent'),
  PADDOCK_RENEW_INTENT_REDIS_CONSUMER_CONCURRENCY: wholeNumber(1, 256, 8),
  PADDOCK_RENEW_INTENT_GATEWAY_ENABLED: flag,
  PADDOCK_RENEW_INTENT_GATEWAY_MIN_INTERVAL_SECONDS: wholeNumber(0, 86_400, 60),
  PADDOCK_RENEW_INTENT_QUEUE_MAX_LEN: wholeNumber(1, 10_000_000, 10_000),
  PADDOCK_WORKSPACE_RETENTION_SECONDS: wholeNumber(1, YEAR_SECONDS, 86_400),
  PADDOCK_SIGNED_URL_SECONDS: wholeNumber(1, 7 * 24 * 3600, 900),
});

export type Environment = z.infer<typeof ENVIRONMENT>;

/** An error names the setting and never its value, which may be a secret. */
export function readEnvironment<Values>(schema: z.ZodType<Values>, source: NodeJS.ProcessEnv): Values {
  const parsed = schema.safeParse(Object.fromEntries(Object.entries(source).filter(([, value]) => value)));
  if (parsed.success) return parsed.data;
  const faults = new Set(parsed.error.issues.map(({ path, message }) => `${path.join('.')} ${message}.`));
  throw new PaddockError('invalid', [...faults].join(' '));
}

export function dataDirectoryOf({ PADDOCK_DATA_DIR, XDG_DATA_HOME }: NodeJS.ProcessEnv): string {
  return resolve(PADDOCK_DATA_DIR || join(XDG_DATA_HOME || join(homedir(), '.local/share'), 'paddock'));
}

/** The environment, parsed once. */
export class Settings {
  readonly env: Environment;
  readonly dataDirectory: string;
  readonly databaseUrl?: string;
  readonly s3?: { bucket: string; region: string; endpoint?: string; publicEndpoint?: string };

  constructor(source: NodeJS.ProcessEnv) {
    const env = (this.env = readEnvironment(ENVIRONMENT, source));
    if (env.PADDOCK_S3_ENDPOINT && !env.PADDOCK_S3_BUCKET) {
      throw new PaddockError('invalid', 'PADDOCK_S3_BUCKET must be set when PADDOCK_S3_ENDPOINT is.');
    }
    this.dataDirectory = dataDirectoryOf(source);
    this.databaseUrl = env.PADDOCK_DATABASE_URL;
    if (env.PADDOCK_S3_BUCKET) {
      this.s3 = {
        bucket: env.PADDOCK_S3_BUCKET,
        region: source['AWS_REGION'] || source['AWS_DEFAULT_REGION'] || 'us-east-1',
        endpoint: env.PADDOCK_S3_ENDPOINT,
        publicEndpoint: env.PADDOCK_S3_PUBLIC_ENDPOINT,
      };
    }
  }
}
