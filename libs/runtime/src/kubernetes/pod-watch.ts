import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { tolerating, type ClusterApi } from './cluster-api';
import type { V1Pod } from './objects';

const WATCH_SECONDS = 300;
const PAGE = 500;
const REMEMBERED_DELETIONS = 1000;
const LONGEST_PAUSE_MS = 5000;

/** One node's pods in one namespace: listed once, then followed. */
export class PodWatch {
  private pods = new Map<string, V1Pod>();
  /** By UID, as they were last seen. */
  private readonly deleted = new Map<string, V1Pod>();
  /** By a pod's name, and `any`. */
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private readonly stopping = new AbortController();
  private version?: string;
  private current = false;

  constructor(
    private readonly api: ClusterApi,
    readonly namespace: string,
    private readonly labelSelector: string,
  ) {}

  /** False while the API server cannot be heard. */
  get isCurrent(): boolean {
    return this.current;
  }

  async start(): Promise<void> {
    await this.list();
    void this.follow();
  }

  stop(): void {
    this.stopping.abort();
  }

  seen(name: string): V1Pod | undefined {
    return this.pods.get(name);
  }

  all(): V1Pod[] {
    return [...this.pods.values()];
  }

  /** Undefined only if it is known not to exist. With a UID, another pod of that name does not count. */
  async find(name: string, uid?: string): Promise<V1Pod | undefined> {
    if (uid && this.deleted.has(uid)) return undefined;
    const { api, namespace } = this;
    const pod =
      (this.current && this.pods.get(name)) ||
      (await api.call(() => api.core.readNamespacedPod({ namespace, name })).catch(tolerating(404)));
    return !uid || pod?.metadata?.uid === uid ? pod : undefined;
  }

  lastSeen(uid = ''): V1Pod | undefined {
    return this.deleted.get(uid);
  }

  /** Looks again after each change to that pod, or to `any`, until there is a result. */
  async until<Result>(
    name: string,
    look: () => Promise<Result | undefined> | Result | undefined,
    signal: AbortSignal,
  ): Promise<Result> {
    let changed: boolean;
    const note = (): void => void (changed = true);
    this.changes.on(name, note);
    try {
      for (;;) {
        changed = false;
        const result = await look();
        if (result !== undefined) return result;
        if (!changed) await once(this.changes, name, { signal });
      }
    } finally {
      this.changes.off(name, note);
    }
  }

  private async list(): Promise<void> {
    const { api, namespace, labelSelector } = this;
    const pods = new Map<string, V1Pod>();
    let page: { _continue?: string; resourceVersion?: string } | undefined;
    do {
      const list = await api.call(() =>
        api.core.listNamespacedPod({ namespace, labelSelector, limit: PAGE, _continue: page?._continue }),
      );
      for (const pod of list.items) pods.set(pod.metadata?.name ?? '', pod);
      page = list.metadata;
    } while (page?._continue);
    for (const [name, pod] of this.pods)
      if (pods.get(name)?.metadata?.uid !== pod.metadata?.uid) this.bury(pod);
    [this.pods, this.version, this.current] = [pods, page?.resourceVersion, true];
    for (const name of this.changes.eventNames()) if (name !== 'error') this.changes.emit(name);
  }

  /** A watch that ends is taken up where it was. One that has expired, or has failed, starts from a new list. */
  private async follow(): Promise<void> {
    const { signal } = this.stopping;
    for (let failures = 0; !signal.aborted;) {
      const began = Date.now();
      try {
        if (!this.current) await this.list();
        await this.watch();
      } catch {
        this.current = false;
      }
      failures = Date.now() - began < 1000 ? failures + 1 : 0;
      const pauseMs = Math.min(20 * 2 ** failures, LONGEST_PAUSE_MS) * (1 + Math.random());
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
    }
  }

  private async watch(): Promise<void> {
    const { namespace, labelSelector, version: resourceVersion, stopping } = this;
    const ended = new AbortController();
    const end = (failure?: unknown): void => ended.abort(failure ?? 'ended');
    const leave = (): void => end();
    // A line that has gone dead would never deliver the server's own time-out.
    const timer = setTimeout(() => end(new Error('The watch fell silent')), (WATCH_SECONDS + 30) * 1000);
    stopping.signal.addEventListener('abort', leave);
    if (stopping.signal.aborted) leave();
    const request = this.api.watcher.watch(
      `/api/v1/namespaces/${namespace}/pods`,
      { labelSelector, resourceVersion, allowWatchBookmarks: true, timeoutSeconds: WATCH_SECONDS },
      (type, pod: V1Pod) => ended.signal.aborted || (type === 'ERROR' ? end(pod) : this.apply(type, pod)),
      end,
    );
    request.catch(end);
    if (!ended.signal.aborted) await once(ended.signal, 'abort');
    clearTimeout(timer);
    stopping.signal.removeEventListener('abort', leave);
    request.then((controller) => controller.abort(), end);
    if (ended.signal.reason !== 'ended') throw ended.signal.reason;
  }

  private apply(type: string, pod: V1Pod): void {
    const { name = '', resourceVersion } = pod.metadata ?? {};
    this.version = resourceVersion;
    if (type === 'BOOKMARK') return;
    if (type === 'DELETED') {
      this.pods.delete(name);
      this.bury(pod);
    } else {
      this.pods.set(name, pod);
    }
    for (const event of [name, 'any']) this.changes.emit(event);
  }

  private bury({ metadata, status }: V1Pod): void {
    this.deleted.set(metadata?.uid ?? '', { status });
    const [oldest = ''] = this.deleted.keys();
    if (this.deleted.size > REMEMBERED_DELETIONS) this.deleted.delete(oldest);
  }
}
