import { randomName } from '@paddock/contracts';
import {
  amountOf,
  hasLabels,
  type ApiObject,
  type V1Job,
  type V1PersistentVolumeClaim,
  type V1Pod,
} from './api-objects';
import type { ObjectStore } from './object-store';
import type { Verbs } from './verbs';

const NODE_NAME = 'stand-in';
const NODE = {
  metadata: {
    labels: {
      'kubernetes.io/os': 'linux',
      'kubernetes.io/arch': process.arch === 'x64' ? 'amd64' : process.arch,
      'kubernetes.io/hostname': NODE_NAME,
    },
  },
};
const ALLOCATABLE = { cpu: '64', memory: '256Gi' };
/** The default, and the only one that has a provisioner. */
const STORAGE_CLASS = 'standard';

function obstacleTo({ metadata, spec }: V1Pod, store: ObjectStore): string | undefined {
  for (const { persistentVolumeClaim: wanted } of spec?.volumes ?? []) {
    const claim =
      wanted &&
      store.find<V1PersistentVolumeClaim>('persistentvolumeclaims', metadata?.namespace, wanted.claimName);
    if (wanted && !claim) return `persistentvolumeclaim "${wanted.claimName}" not found`;
    if (claim && claim.status?.phase !== 'Bound') return 'pod has unbound immediate PersistentVolumeClaims';
  }
  if (!hasLabels(NODE, spec?.nodeSelector)) return "1 node(s) didn't match Pod's node affinity/selector";
  const [short] =
    Object.entries(ALLOCATABLE).find(([name, amount]) =>
      spec?.containers.some(
        ({ resources }) =>
          amountOf(resources?.requests?.[name] ?? resources?.limits?.[name]) > amountOf(amount),
      ),
    ) ?? [];
  return short && `1 Insufficient ${short}`;
}

function schedule(pod: V1Pod, store: ObjectStore): void {
  const obstacle = obstacleTo(pod, store);
  const message = obstacle && `0/1 nodes are available: ${obstacle}.`;
  if (message && message === pod.status?.conditions?.[0]?.message) return;
  store.update(pod, ({ spec, status = {} }) => {
    status.conditions = [
      {
        type: 'PodScheduled',
        ...(message ? { status: 'False', reason: 'Unschedulable', message } : { status: 'True' }),
      },
    ];
    if (spec && !message) spec.nodeName = NODE_NAME;
  });
}

function startJob({ metadata: { name = '', namespace, uid = '' } = {}, spec }: V1Job, verbs: Verbs): void {
  const metadata = {
    name: `${name}-${randomName(5)}`,
    namespace,
    labels: { ...spec?.template.metadata?.labels, 'batch.kubernetes.io/job-name': name },
    ownerReferences: [{ apiVersion: 'batch/v1', kind: 'Job', name, uid }],
  };
  try {
    verbs.create({ apiVersion: 'v1', kind: 'Pod', metadata, spec: spec?.template.spec } as ApiObject);
  } catch (error) {
    // The Job itself was admitted, and just never gets a pod.
    console.log(String(error));
  }
}

/** The scheduler, a provisioner of volumes, and the controller of Jobs. */
export function runControllers(store: ObjectStore, verbs: Verbs): void {
  store.on('change', ({ type, object }) => {
    if (type !== 'ADDED') return;
    if (object.kind === 'Job') startJob(object, verbs);
    if (object.kind === 'PersistentVolumeClaim')
      store.update<V1PersistentVolumeClaim>(object, (claim) => {
        claim.spec = { storageClassName: STORAGE_CLASS, ...claim.spec };
        claim.status = { phase: claim.spec.storageClassName === STORAGE_CLASS ? 'Bound' : 'Pending' };
      });
    for (const pod of store.list<V1Pod>('pods')) if (!pod.spec?.nodeName) schedule(pod, store);
  });
}
