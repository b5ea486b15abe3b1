import { createHmac } from 'node:crypto';
import { mkdir, readFile, rm } from 'node:fs/promises';
import { isErrorOfKind, PaddockError, type PodLine } from '@paddock/contracts';
import type { Socket } from 'node:net';
import { ignoreMissing } from '../missing';
import type { ContainerSpec, ContainerState, LogQuery } from '../runtime';
import type { StateLayout } from '../state-layout';
import { writeWhole } from '../write-whole';
import { awaitStart } from './await-start';
import { tolerating, type ClusterApi } from './cluster-api';
import type { KubernetesSettings } from './kubernetes-settings';
import { LABELS, MAIN_CONTAINER, podNameOf, type V1Pod } from './objects';
import { dialPod } from './dial-pod';
import { podFor, secretFor, type PodPlan } from './pod-spec';
import { mainStatus, stateOf } from './pod-status';
import { PodWatch } from './pod-watch';

const REMOVAL_MS = 50_000;
const LOG_BYTES = 2 ** 20;

/** It is stored before the pod is made, and again with the UID. */
interface PodRecord {
  namespace: string;
  uid?: string;
  diskBytes?: number;
}

/** This node's pods. Each is known by its UID, so one that merely has its name is never taken for it. */
export class Pods {
  readonly owner: string;
  readonly watches = new Map<string, PodWatch>();

  constructor(
    private readonly api: ClusterApi,
    private readonly layout: StateLayout,
    private readonly settings: KubernetesSettings,
    private readonly secret: Buffer,
  ) {
    this.owner = this.derive('owner').toString('hex').slice(0, 12);
  }

  namespaceFor(machine: boolean): string {
    const { PADDOCK_KUBERNETES_NAMESPACE: sandboxes, PADDOCK_KUBERNETES_SESSION_NAMESPACE: sessions } =
      this.settings;
    return machine ? sandboxes : (sessions ?? sandboxes);
  }

  async watch(namespace: string): Promise<PodWatch> {
    const known = this.watches.get(namespace);
    if (known) return known;
    const watch = new PodWatch(this.api, namespace, `${LABELS.owner}=${this.owner}`);
    this.watches.set(namespace, watch);
    await watch.start().catch((error: unknown) => {
      this.watches.delete(namespace);
      throw error;
    });
    return watch;
  }

  async ids(): Promise<string[]> {
    const seen = [...this.watches.values()].flatMap((watch) =>
      watch.all().flatMap(({ metadata }) => metadata?.labels?.[LABELS.container] ?? []),
    );
    return [...new Set([...(await this.layout.containerIds()), ...seen])];
  }

  /** Resolves once its main container has started, or with `toEnd` has ended. */
  async run(
    plan: PodPlan,
    {
      signal,
      onWaiting,
      toEnd = false,
    }: Pick<ContainerSpec, 'signal' | 'onWaiting'> & { toEnd?: boolean } = {},
  ): Promise<V1Pod> {
    const { api } = this;
    const { id } = plan;
    const namespace = this.namespaceFor(plan.machine !== undefined);
    await this.store(id, { namespace });
    // A 409 is our own earlier try, whose answer was lost.
    await api
      .call(() =>
        api.core.createNamespacedSecret({
          namespace,
          body: secretFor(plan, this.derive(`key ${id}`)),
          fieldValidation: 'Strict',
        }),
      )
      .catch(tolerating(409));
    const made = await api
      .call(() =>
        api.core.createNamespacedPod({
          namespace,
          body: podFor(plan, this.settings),
          fieldValidation: 'Strict',
        }),
      )
      .catch(tolerating(409));
    const uid = (made ?? (await this.find(id)))?.metadata?.uid;
    await this.store(id, { namespace, uid, diskBytes: plan.limits.diskBytes });
    const watch = await this.watch(namespace);
    return awaitStart(watch, podNameOf(id), uid, {
      signal,
      onWaiting,
      toEnd,
      scheduleSeconds: this.settings.PADDOCK_KUBERNETES_SCHEDULE_SECONDS,
    });
  }

  async find(id: string): Promise<V1Pod | undefined> {
    const record = await this.recordOf(id);
    const pod = record && (await (await this.watch(record.namespace)).find(podNameOf(id), record.uid));
    return pod?.metadata?.labels?.[LABELS.owner] === this.owner || record?.uid ? pod : undefined;
  }

  async diskOf(id: string): Promise<number> {
    return (await this.recordOf(id))?.diskBytes ?? 0;
  }

  async inspect(id: string): Promise<ContainerState | undefined> {
    const record = await this.recordOf(id);
    return (
      record && stateOf(id, await this.find(id), this.watches.get(record.namespace)?.lastSeen(record.uid))
    );
  }

  /** Throws unless its container runs and its executor proves that it has the key. */
  async dial(id: string, line: PodLine): Promise<Socket> {
    const pod = await this.find(id);
    if (!pod || !mainStatus(pod)?.state?.running)
      throw new PaddockError('conflict', 'Its pod is not running.');
    const direct = this.settings.PADDOCK_KUBERNETES_NODE_NAMESPACE !== undefined;
    return dialPod(pod, line, this.derive(`key ${id}`), direct ? undefined : this.api.config);
  }

  async openNetwork(id: string): Promise<void> {
    const { namespace = '', name = '', uid, labels } = (await this.find(id))?.metadata ?? {};
    if (!uid) throw new PaddockError('container_not_found', `Container ${id} has no pod.`);
    if (labels?.[LABELS.network] === 'open') return;
    const body = [
      { op: 'test', path: '/metadata/uid', value: uid },
      { op: 'replace', path: `/metadata/labels/${LABELS.network.replace('/', '~1')}`, value: 'open' },
    ];
    await this.api.call(() => this.api.core.patchNamespacedPod({ namespace, name, body }), {
      conflicts: true,
    });
  }

  async logs(
    pod: V1Pod | undefined,
    { tail }: Partial<LogQuery> = {},
    limitBytes = LOG_BYTES,
  ): Promise<string> {
    const { namespace = '', name } = pod?.metadata ?? {};
    // One that has not started has no log. That is a 400 or, with no node yet, a reply that the client cannot read.
    if (!name || !pod || !mainStatus(pod)?.containerID) return '';
    const query = { namespace, name, container: MAIN_CONTAINER, tailLines: tail, limitBytes };
    return (
      (await this.api.call(() => this.api.core.readNamespacedPodLog(query)).catch(tolerating(400, 404))) ?? ''
    );
  }

  /** Resolves once Kubernetes has struck the pod off, which it does only when its kubelet has ended it. */
  async remove(id: string, hasten?: () => Promise<unknown>): Promise<void> {
    const { api } = this;
    const [name, record] = [podNameOf(id), await this.recordOf(id)];
    if (record) {
      const { namespace } = record;
      const uid = record.uid ?? (await this.find(id))?.metadata?.uid;
      if (uid) {
        // A 409 is another pod of that name.
        await api
          .call(() => api.core.deleteNamespacedPod({ namespace, name, body: { preconditions: { uid } } }))
          .catch(tolerating(404, 409));
        void hasten?.().catch(() => undefined);
        const watch = await this.watch(namespace);
        await watch
          .until(
            name,
            async () => !(await watch.find(name, uid)) || undefined,
            AbortSignal.timeout(REMOVAL_MS),
          )
          .catch((error: unknown) => {
            throw isErrorOfKind(error, 'unavailable', 'invalid')
              ? error
              : new PaddockError('unavailable', `The pod ${name} has not ended yet.`);
          });
      }
      await api.call(() => api.core.deleteNamespacedSecret({ namespace, name })).catch(tolerating(404));
    }
    await rm(this.layout.container(id), { recursive: true, force: true });
  }

  /** A pod whose record is lost is still ours by its label. */
  private async recordOf(id: string): Promise<PodRecord | undefined> {
    const text = await readFile(this.layout.container(id, 'pod.json'), 'utf8').catch(ignoreMissing);
    if (text) return JSON.parse(text) as PodRecord;
    const watch = [...this.watches.values()].find((each) => each.seen(podNameOf(id)));
    return watch && { namespace: watch.namespace };
  }

  private async store(id: string, record: PodRecord): Promise<void> {
    await mkdir(this.layout.container(id), { recursive: true });
    await writeWhole(this.layout.container(id, 'pod.json'), JSON.stringify(record));
  }

  private derive(purpose: string): Buffer {
    return createHmac('sha256', this.secret).update(purpose).digest();
  }
}
