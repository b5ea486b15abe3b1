import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  amountOf,
  type V1Container,
  type V1ContainerState,
  type V1Pod,
  type V1PodSpec,
  type V1PodStatus,
  type V1Secret,
} from './api-objects';
import type { NodeImage, NodeImages } from './node-images';
import { now, type ObjectStore } from './object-store';
import type { PodNetwork } from './pod-network';
import { RunningContainer } from './running-container';
import { shell } from './shell';

export interface NodeParts {
  store: ObjectStore;
  images: NodeImages;
  network: PodNetwork;
  directory: string;
  cgroup: string;
}

/** The least that a kubelet gives a container between SIGTERM and SIGKILL. */
const LEAST_GRACE_SECONDS = 2;

const MAKE_VOLUMES = `cd "$1"; shift
while [ $# -gt 0 ]; do mkdir -p -m 777 volumes/$1; [ $2 = disk ] || mount -t tmpfs -o mode=1777,size=$2 "$PWD/volumes/$1" volumes/$1; shift 2; done`;
/** As a kubelet does, it checks and mounts an open file, so that no link can be swapped in. */
const MOUNT_CLAIM = `umask 0; mkdir -p "$1"
within() { case "$2/" in "$1"/*) ;; *) exit 1;; esac; }
within "$1" "$(realpath -m "$1/$2")"; [ -e "$1/$2" ] || mkdir -p "$1/$2"
exec 3< "$1/$2"; within "$1" "$(readlink /proc/self/fd/3)"
if [ -d /proc/self/fd/3 ]; then mkdir "$3"; else touch "$3"; fi
mount --no-canonicalize --bind /proc/self/fd/3 "$3"`;
const TAKE_DOWN = `grep -oE " $1/[^ ]+" /proc/self/mounts | sort -ru | xargs -r umount --lazy; rm -rf --one-file-system "$1"`;

class Waiting extends Error {
  constructor(
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }
}

/** Runs one pod whose `restartPolicy` is `Never`, and writes its status. */
export class PodWorker {
  readonly folder: string;
  readonly spec: V1PodSpec;
  readonly containers = new Map<string, RunningContainer>();
  private readonly life: Promise<void>;
  private stopping?: Promise<void>;
  private verdict: V1PodStatus = {};

  constructor(
    private readonly pod: V1Pod,
    private readonly node: NodeParts,
  ) {
    this.spec = pod.spec as V1PodSpec;
    this.folder = join(node.directory, 'pods', `${pod.metadata?.uid}_${pod.metadata?.name}`);
    this.life = this.run().catch((error: unknown) =>
      this.report({ phase: 'Failed', message: String(error) }),
    );
  }

  get networkNamespace(): string {
    return join(this.folder, 'network');
  }

  /** With a message, the pod is evicted. */
  stop(graceSeconds: number, message?: string): Promise<void> {
    if (message && !this.stopping) this.verdict = { reason: 'Evicted', message };
    const graceMs = graceSeconds && 1000 * Math.max(graceSeconds, LEAST_GRACE_SECONDS);
    return (this.stopping ??= Promise.all(
      [...this.containers.values()].map((each) => each.stop(graceMs)),
    ).then(() => this.life));
  }

  async remove(): Promise<void> {
    await this.stop(0);
    this.node.network.leave(this.pod);
    await Promise.all([...this.containers.values()].map((each) => each.remove()));
    await shell(TAKE_DOWN, this.folder);
  }

  private async run(): Promise<void> {
    const { volumes = [], initContainers = [], containers, dnsConfig, hostname } = this.spec;
    await mkdir(this.folder, { recursive: true });
    // One that only an init container writes is kept in memory, which spares the host's disk a copy of the kit for each pod.
    const isWritten = (volume: string): boolean =>
      containers.some(({ volumeMounts }) =>
        volumeMounts?.some(({ name, readOnly }) => name === volume && !readOnly),
      );
    const emptyDirs = volumes.flatMap(({ name, emptyDir }) =>
      emptyDir
        ? [name, emptyDir.medium ? amountOf(emptyDir.sizeLimit) : isWritten(name) ? 'disk' : '256m']
        : [],
    );
    const [podIP] = await Promise.all([
      this.node.network.join(this.pod, this.networkNamespace),
      shell(MAKE_VOLUMES, this.folder, ...emptyDirs),
    ]);
    await writeFile(
      join(this.folder, 'hosts'),
      `127.0.0.1\tlocalhost\n::1\tlocalhost\n${podIP}\t${hostname}\n`,
    );
    await writeFile(
      join(this.folder, 'resolv.conf'),
      (dnsConfig?.nameservers ?? []).map((address) => `nameserver ${address}\n`).join(''),
    );
    this.report({ podIP });
    for (const container of [...initContainers, ...containers]) {
      const exitCode = await this.runContainer(container, initContainers.includes(container));
      if (exitCode === undefined && !this.stopping) return;
      if (exitCode !== 0) return this.report({ phase: 'Failed', ...this.verdict });
    }
    this.report({ phase: this.verdict.reason ? 'Failed' : 'Succeeded', ...this.verdict });
  }

  /** Undefined if it did not start. The pod then stays `Pending`. */
  private async runContainer(container: V1Container, init: boolean): Promise<number | undefined> {
    const { name, image = '' } = container;
    const field = init ? 'initContainerStatuses' : 'containerStatuses';
    const tell = (state: V1ContainerState, more = {}, phase?: string): void =>
      this.report({
        ...(phase && { phase }),
        [field]: [
          { name, image, imageID: '', ready: Boolean(state.running), restartCount: 0, state, ...more },
        ],
      });
    try {
      const found = await this.imageFor(container);
      const plan = {
        container,
        pod: this.spec,
        image: found,
        variables: this.variablesOf(container),
        mounts: await this.mountsOf(container),
      };
      if (this.stopping) return undefined;
      const running = new RunningContainer(join(this.folder, 'containers', name), {
        ...plan,
        networkNamespace: this.networkNamespace,
        cgroup: this.node.cgroup,
      });
      this.containers.set(name, running);
      const identity = { imageID: found.id, containerID: `containerd://${running.id}` };
      await running.started();
      tell({ running: { startedAt: now() } }, identity, init ? undefined : 'Running');
      const exit = await running.exited;
      tell({ terminated: exit }, identity);
      return exit.exitCode;
    } catch (error) {
      tell({
        waiting: {
          reason: error instanceof Waiting ? error.reason : 'CreateContainerConfigError',
          message: (error as Error).message,
        },
      });
      return undefined;
    }
  }

  private async imageFor({ image = '', imagePullPolicy }: V1Container): Promise<NodeImage> {
    const present = this.node.images.find(image);
    if (present) return present;
    if (imagePullPolicy === 'Never')
      throw new Waiting(
        'ErrImageNeverPull',
        `Container image "${image}" is not present with pull policy of Never`,
      );
    const secrets = (this.spec.imagePullSecrets ?? []).flatMap(({ name }) => this.secret(name) ?? []);
    return this.node.images.pull(image, secrets).catch(({ message }: Error) => {
      throw new Waiting('ErrImagePull', message);
    });
  }

  private secret(name?: string): V1Secret | undefined {
    return this.node.store.find('secrets', this.pod.metadata?.namespace, name);
  }

  private variablesOf({ env = [] }: V1Container): Record<string, string> {
    const own = env.map(({ name, value = '', valueFrom: { secretKeyRef: source } = {} }) => {
      const encoded = source && this.secret(source.name)?.data?.[source.key];
      if (source && encoded === undefined) throw new Error(`secret "${source.name}" not found`);
      return [name, encoded ? Buffer.from(encoded, 'base64').toString() : value];
    });
    // Every pod is told where the API server is, even with `enableServiceLinks: false`.
    return {
      KUBERNETES_SERVICE_HOST: '10.96.0.1',
      KUBERNETES_SERVICE_PORT: '443',
      ...Object.fromEntries(own),
    };
  }

  private async mountsOf({
    volumeMounts = [],
  }: V1Container): Promise<{ destination: string; source: string; readOnly?: boolean }[]> {
    const mounts = ['hosts', 'resolv.conf'].map((name) => ({
      destination: `/etc/${name}`,
      source: join(this.folder, name),
      readOnly: false,
    }));
    for (const { name, mountPath, subPath = '', readOnly = false } of volumeMounts) {
      const { persistentVolumeClaim: claim, hostPath } =
        this.spec.volumes?.find((volume) => volume.name === name) ?? {};
      const uid =
        claim &&
        this.node.store.find('persistentvolumeclaims', this.pod.metadata?.namespace, claim.claimName)
          ?.metadata?.uid;
      const source = hostPath?.path ?? join(this.folder, uid ? `claim-${mounts.length}` : `volumes/${name}`);
      if (uid)
        await shell(MOUNT_CLAIM, join(this.node.directory, 'claims', uid), subPath, source).catch(() => {
          throw new Error(`failed to prepare subPath for volumeMount "${name}"`);
        });
      mounts.push({ destination: mountPath, source, readOnly });
    }
    return mounts;
  }

  private report(status: V1PodStatus): void {
    this.node.store.update(this.pod, (draft) => (draft.status = { ...draft.status, ...status }));
  }
}
