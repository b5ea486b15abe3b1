import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BACK_END_SERVICES } from '@paddock/contracts';
import { ENVIRONMENT, Settings } from '@paddock/service/settings';
import {
  grantsTo,
  helm,
  NODE_ACCOUNT,
  podSecurityFaults,
  renderChart,
  REPOSITORY_ROOT,
  schemaFaults,
} from '@paddock/testing';
import { NODE_LABELS } from './network-policies';

const OUTSIDE = {
  images: { pattern: 'registry.example/paddock/*:1.0', pullSecrets: ['one', 'two'] },
  apiKey: 'the:"key"',
  settings: {
    PADDOCK_MAX_SESSIONS: 100_000,
    PADDOCK_SESSION_LIFETIME_SECONDS: 2_000_000,
    PADDOCK_GATEWAY_ADDRESS: '*.sandboxes.example',
  },
  services: { containers: { replicas: 2 }, api: { serviceType: 'LoadBalancer' } },
  storageClass: 'fast',
  sandboxes: {
    runtimeClassName: 'gvisor',
    nodeSelector: { pool: 'sandboxes' },
    tolerations: [{ key: 'pool', operator: 'Exists' }],
  },
  nats: { external: true, url: 'tls://user:pass@nats.example:4222' },
  mariadb: { external: true, url: 'mysql://user:p%23ss@db.example/paddock' },
  s3: { external: true, endpoint: 'https://s3.example', accessKeyId: 'id', secretAccessKey: 'a/b+c' },
  redis: { url: 'rediss://:pass@redis.example/0' },
  networkPolicies: { callers: [{ namespaceSelector: {} }], monitors: [{ namespaceSelector: {} }] },
};
const VALUES = {
  defaults: {},
  'outside back ends': OUTSIDE,
  'Rootfs pauses': { sandboxes: { rootfsPause: true } },
  "the operator's secret": { ...OUTSIDE, existingSecret: 'mine' },
};
const rendered: Record<string, any[]> = Object.fromEntries(
  Object.entries(VALUES).map(([name, values]) => [name, renderChart(values)]),
);
const ofKind = (objects: any[], wanted: string) => objects.filter(({ kind }) => kind === wanted);

function environmentOf(objects: any[]) {
  const secrets = Object.entries<string>(ofKind(objects, 'Secret')[0].data).map(([name, value]) => [
    name,
    atob(value),
  ]);
  return { ...ofKind(objects, 'ConfigMap')[0].data, ...Object.fromEntries(secrets) };
}

describe.each(Object.entries(VALUES))('with %s', (name, values) => {
  const objects = rendered[name];

  it('Helm finds no fault, and every object fits its published schema', () => {
    expect(helm(['lint', '--strict'], values)).toContain('0 chart(s) failed');
    expect(
      objects.flatMap((object) => schemaFaults(object).map((fault) => `${object.metadata.name} ${fault}`)),
    ).toEqual([]);
    expect(
      new Set(objects.map(({ kind, metadata }) => `${kind} ${metadata.namespace} ${metadata.name}`)).size,
    ).toBe(objects.length);
  });

  it('every pod is restricted, and only a node has a token', () => {
    for (const { metadata, spec } of objects.filter(({ spec }) => spec?.template)) {
      expect([metadata.name, podSecurityFaults(spec.template.spec, 'restricted')]).toEqual([
        metadata.name,
        [],
      ]);
      expect(spec.template.spec.automountServiceAccountToken).toBe(metadata.name.includes('containers'));
    }
    expect(objects.filter(({ kind }) => kind.startsWith('Cluster'))).toEqual([]);
  });
});

it('each service has a Deployment with probes, a disruption budget, and an image that the Dockerfile builds', () => {
  const dockerfile = readFileSync(join(REPOSITORY_ROOT, 'deploy/Dockerfile'), 'utf8');
  const containers = ofKind(rendered.defaults, 'Deployment').flatMap(
    ({ spec }) => spec.template.spec.containers,
  );
  const services = ['api', 'gateway', ...BACK_END_SERVICES].sort();
  expect(containers.map(({ name }) => name).sort()).toEqual(services);
  expect(
    ofKind(rendered.defaults, 'PodDisruptionBudget')
      .map(({ spec }) => spec.selector.matchLabels['app.kubernetes.io/component'])
      .sort(),
  ).toEqual(services);
  for (const container of containers) {
    expect(container).toMatchObject({
      imagePullPolicy: 'Never',
      startupProbe: {},
      readinessProbe: {},
      livenessProbe: { httpGet: { path: '/live' } },
    });
    expect(dockerfile).toContain(` AS ${container.image.replace('paddock/', '')}\n`);
  }
});

it('the services take the settings that it gives them, and know each of them', () => {
  for (const name of ['defaults', 'outside back ends']) {
    const given = environmentOf(rendered[name]);
    expect(
      Object.keys(given).filter((key) => key.startsWith('PADDOCK_') && !(key in ENVIRONMENT.shape)),
    ).toEqual([]);
    expect(new Settings(given).env).toMatchObject({
      PADDOCK_RUNTIME: 'kubernetes',
      PADDOCK_API_KEY: expect.any(String),
    });
  }
  expect(new Settings(environmentOf(rendered['outside back ends'])).env).toMatchObject({
    ...OUTSIDE.settings,
    PADDOCK_API_KEY: OUTSIDE.apiKey,
    PADDOCK_NATS_URL: OUTSIDE.nats.url,
    PADDOCK_DATABASE_URL: OUTSIDE.mariadb.url,
    PADDOCK_S3_ENDPOINT: OUTSIDE.s3.endpoint,
    PADDOCK_RENEW_INTENT_REDIS_DSN: OUTSIDE.redis.url,
    PADDOCK_KUBERNETES_PULL_SECRETS: ['one', 'two'],
    PADDOCK_KUBERNETES_SCHEDULING: { nodeSelector: { pool: 'sandboxes' } },
  });
  expect(ofKind(rendered['outside back ends'], 'StatefulSet')).toEqual([]);
});

it("each node has a name and a volume of its own, and the label that sandboxes' pods admit", () => {
  const nodes = ofKind(rendered['outside back ends'], 'Deployment').filter(({ metadata }) =>
    metadata.name.includes('containers'),
  );
  expect(nodes.map(({ spec }) => spec)).toMatchObject(
    ['paddock-containers-0', 'paddock-containers-1'].map((name) => ({
      replicas: 1,
      strategy: { type: 'Recreate' },
      template: {
        metadata: { labels: NODE_LABELS },
        spec: {
          containers: [{ env: [{ value: name }] }],
          volumes: [{ name: 'tmp' }, { persistentVolumeClaim: { claimName: name } }],
        },
      },
    })),
  );
});

it('nothing privileged can be made unless Rootfs pauses are asked for', () => {
  const levels = (objects: any[]) =>
    ofKind(objects, 'Namespace')
      .map(({ metadata }) => metadata.labels['pod-security.kubernetes.io/enforce'])
      .sort();
  expect(levels(rendered.defaults)).toEqual(['baseline', 'restricted']);
  expect(grantsTo(NODE_ACCOUNT, rendered.defaults).join()).not.toMatch(/rootfs|jobs/);
  expect(levels(rendered['Rootfs pauses'])).toEqual(['baseline', 'privileged', 'restricted']);
});

it('an upgrade first migrates every service that has tables', () => {
  const [{ metadata, spec }] = ofKind(rendered.defaults, 'Job');
  expect(metadata.annotations['helm.sh/hook']).toBe('pre-upgrade');
  const withTables = BACK_END_SERVICES.filter((name) =>
    readFileSync(join(REPOSITORY_ROOT, `apps/${name}/src/main.ts`), 'utf8').includes('Database.open'),
  );
  expect(spec.template.spec.containers.map(({ args }) => args.join(' ')).sort()).toEqual(
    withTables.map((name) => `dist/${name}/main.js --migrate`).sort(),
  );
});

it.each([
  [{ nats: { external: true } }, 'nats.url'],
  [{ existingSecret: 'mine' }, 'existingSecret needs'],
  [{ sandboxes: { rootfsPause: true, runtimeClassName: 'kata' } }, 'cannot go with'],
])('the values %j are refused', (values, message) => expect(() => renderChart(values)).toThrow(message));
