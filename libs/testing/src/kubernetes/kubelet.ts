import { spawn } from 'node:child_process';
import type { WebSocket } from 'ws';
import { amountOf, StatusError, type V1Pod } from './api-objects';
import type { Change } from './object-store';
import { PodWorker, type NodeParts } from './pod-worker';
import { shell } from './shell';

/** A real one looks every 10 seconds, at figures that are up to a minute old. */
const EVICTION_CHECK_MS = 3000;
const [DATA, ERRORS] = [0, 1];

/** Runs the pods that are bound to the node. */
export class Kubelet {
  private readonly workers = new Map<string, PodWorker>();
  private readonly removals = new Set<Promise<void>>();

  constructor(private readonly node: NodeParts) {
    node.store.on('change', (change) => change.object.kind === 'Pod' && this.sync(change));
    setInterval(() => void this.evictOverDisk(), EVICTION_CHECK_MS);
  }

  log({ metadata }: V1Pod, query: URLSearchParams): string {
    const name = query.get('container') ?? '';
    const container = this.workers.get(metadata?.uid ?? '')?.containers.get(name);
    if (!container)
      throw new StatusError(
        400,
        'BadRequest',
        `container "${name}" in pod "${metadata?.name}" is waiting to start`,
      );
    const lines = container.log.match(/[^\n]*\n|[^\n]+/g) ?? [];
    return lines
      .slice(-Number(query.get('tailLines') ?? lines.length))
      .join('')
      .slice(0, Number(query.get('limitBytes') ?? Infinity));
  }

  /** Each frame begins with its channel, and each channel with the port. */
  forwardPort({ metadata }: V1Pod, port: number, socket: WebSocket): void {
    const namespace = this.workers.get(metadata?.uid ?? '')?.networkNamespace;
    const relay = spawn('nsenter', [
      `--net=${namespace}`,
      'socat',
      '-b65536',
      '-t0',
      '-',
      `TCP:127.0.0.1:${port},nodelay`,
    ]);
    const send = (channel: number, bytes: Buffer, sent?: () => void): void =>
      socket.send(Buffer.concat([Buffer.of(channel), bytes]), sent);
    for (const channel of [DATA, ERRORS]) send(channel, Buffer.of(port & 255, port >> 8));
    relay.stdout
      .on('data', (bytes: Buffer) => send(DATA, bytes, () => relay.stdout.resume()))
      .on('data', () => relay.stdout.pause());
    relay.stderr.on('data', (bytes: Buffer) => send(ERRORS, bytes));
    relay.stdin.on('error', () => undefined).on('drain', () => socket.resume());
    relay.on('close', () => (socket.resume(), socket.close()));
    socket.on('message', (frame: Buffer) => relay.stdin.write(frame.subarray(1)) || socket.pause());
    socket.on('error', () => undefined).on('close', () => (relay.stdout.resume(), relay.stdin.end()));
  }

  async removeAll(): Promise<void> {
    this.node.store.removeAllListeners('change');
    await Promise.all([...this.removals, ...[...this.workers.values()].map((worker) => worker.remove())]);
  }

  /** A pod that is being deleted is struck off only once its containers have ended. */
  private sync({ type, object }: Change): void {
    const pod: V1Pod = object;
    const { uid = '', deletionTimestamp, deletionGracePeriodSeconds = 0 } = pod.metadata ?? {};
    if (type !== 'DELETED' && pod.spec?.nodeName && !this.workers.has(uid))
      this.workers.set(uid, new PodWorker(pod, this.node));
    const worker = this.workers.get(uid);
    if (worker && type === 'DELETED') {
      this.workers.delete(uid);
      const removal = worker
        .remove()
        .catch(console.error)
        .finally(() => this.removals.delete(removal));
      this.removals.add(removal);
    } else if (deletionTimestamp) {
      void worker?.stop(deletionGracePeriodSeconds).then(() => this.node.store.delete(pod));
    }
  }

  /** A pod's disk is its containers' writable layers and its `emptyDir` volumes. */
  private async evictOverDisk(): Promise<void> {
    if (this.workers.size === 0) return;
    const listing = await shell(
      'du -skx "$1"/pods/*/containers/*/upper "$1"/pods/*/volumes/* 2>/dev/null || true',
      this.node.directory,
    );
    const sizes = [...listing.matchAll(/^(\d+)\t(.*)$/gm)].map(([, kib, path = '']) => ({
      bytes: Number(kib) * 1024,
      path,
    }));
    for (const worker of this.workers.values()) {
      const used = (path: string): number =>
        sizes.reduce(
          (sum, each) => sum + (`${each.path}/`.startsWith(`${worker.folder}/${path}/`) ? each.bytes : 0),
          0,
        );
      const onDisk = (worker.spec.volumes ?? []).filter(({ emptyDir }) => emptyDir && !emptyDir.medium);
      const full = onDisk.find(
        ({ name, emptyDir }) => used(`volumes/${name}`) > amountOf(emptyDir?.sizeLimit),
      );
      const limit = worker.spec.containers[0]?.resources?.limits?.['ephemeral-storage'];
      const total = onDisk.reduce((sum, { name }) => sum + used(`volumes/${name}`), used('containers'));
      if (full)
        void worker.stop(
          1,
          `Usage of EmptyDir volume "${full.name}" exceeds the limit "${full.emptyDir?.sizeLimit}". `,
        );
      else if (total > amountOf(limit))
        void worker.stop(
          1,
          `Pod ephemeral local storage usage exceeds the total limit of containers ${limit}. `,
        );
    }
  }
}
