import { randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import {
  CONTROL_ROUTES,
  PaddockError,
  WORKSPACE_DIRECTORY,
  type CaptureMode,
  type Fit,
  type PodUsage,
} from '@paddock/contracts';
import { destroyAll } from '../destroy-all';
import { assertFit, CAPTURE_MS } from '../fit';
import { BUILT_IN_IMAGES, isBuiltIn } from '../images/built-in';
import { assertPullable } from '../images/shared-pulls';
import { EXECUTOR_COMMAND } from '../kit/assemble-kit';
import { ignoreMissing } from '../missing';
import { selectLines } from '../oci/container-log';
import type {
  Capabilities,
  Channel,
  ChannelListener,
  ContainerSpec,
  ContainerState,
  ContainerUsage,
  LogQuery,
  Runtime,
} from '../runtime';
import { StateLayout } from '../state-layout';
import { writeWhole } from '../write-whole';
import { changedPaths } from './changed-paths';
import { Claims } from './claims';
import { ClusterApi } from './cluster-api';
import { kubernetesCapabilities } from './kubernetes-capabilities';
import { imageFields, type KubernetesSettings } from './kubernetes-settings';
import { NetworkPolicies } from './network-policies';
import { podNameOf, type V1Pod } from './objects';
import { PodChannels, shortText } from './pod-channels';
import { DISK_ALLOWANCE_BYTES } from './pod-spec';
import { mainStatus } from './pod-status';
import { Pods } from './pods';
import { probeCluster } from './probe-cluster';

const ANSWER_MS = 10_000;

const imageOf = (pod?: V1Pod): string => (pod && mainStatus(pod)?.imageID.replace(/^\S+:\/\//, '')) ?? '';

/** A pod for each container. Kubernetes places it, pulls its image and enforces its limits. */
export class KubernetesRuntime implements Runtime {
  readonly type = 'kubernetes';
  readonly local = false;
  readonly podNameOf = podNameOf;
  volumes!: Claims;
  network!: NetworkPolicies;
  private readonly layout: StateLayout;
  private api!: ClusterApi;
  private pods!: Pods;
  private channels!: PodChannels;

  constructor(
    directory: string,
    private readonly settings: KubernetesSettings,
  ) {
    this.layout = new StateLayout(resolve(directory));
  }

  async prepare(): Promise<Capabilities> {
    const {
      PADDOCK_KUBERNETES_ROOTFS_NAMESPACE: rootfs,
      PADDOCK_KUBERNETES_RUNTIME_CLASS: runtimeClass,
      PADDOCK_DNS_SERVERS: servers,
    } = this.settings;
    if (rootfs && runtimeClass)
      throw new PaddockError(
        'invalid',
        'PADDOCK_KUBERNETES_ROOTFS_NAMESPACE cannot go with a runtime class, under which the host does not see what a pod has written.',
      );
    if (servers.length > 3 || !servers.every(isIP))
      throw new PaddockError(
        'invalid',
        'On Kubernetes, PADDOCK_DNS_SERVERS must be up to three addresses with no port.',
      );
    await this.open();
    try {
      await this.network.close();
      // Sandboxes that are there show that it has passed, and must be adopted even if the cluster has no room left.
      if ((await this.list()).every((id) => id.startsWith('probe-'))) await probeCluster(this.pods);
    } catch (error) {
      await this.close();
      throw error;
    }
    return kubernetesCapabilities(this.settings);
  }

  async check(): Promise<void> {
    if ([...this.pods.watches.values()].some(({ isCurrent }) => !isCurrent))
      throw new PaddockError('unavailable', 'The Kubernetes API cannot be reached.');
  }

  async connect(id: string, listener: ChannelListener): Promise<Channel> {
    return this.channels.open(id, listener);
  }

  async pull(image: string): Promise<void> {
    if (!isBuiltIn(image)) assertPullable(image);
  }

  /** What each kubelet has cached is for the scheduler to weigh. */
  async images(): Promise<string[]> {
    return BUILT_IN_IMAGES;
  }

  async create(spec: ContainerSpec): Promise<void> {
    const { id, restore } = spec;
    const { image: saved = '', architecture, ...needed } = restore?.fit.layer ?? {};
    // A tag may have moved since the layer was made on it.
    const pinned = saved.includes('@') && imageFields(spec.image, this.settings).imagePullPolicy !== 'Never';
    const machine = spec.machine && {
      ...spec.machine,
      ...(architecture && { platform: { os: 'linux', arch: architecture } }),
    };
    try {
      assertFit(needed, { runtime: this.type });
      await this.volumes.provide(machine?.volumes ?? []);
      const plan = {
        ...spec,
        machine,
        image: pinned ? saved : spec.image,
        command: EXECUTOR_COMMAND,
        owner: this.pods.owner,
      };
      const pod = await this.pods.run(plan, spec);
      this.channels.hurry(id);
      // A kubelet may report any of an image's digests, so one that was asked for by digest is not compared.
      if (saved && !pinned) assertFit({ image: saved }, { image: imageOf(pod) });
      if (!restore) return;
      const body = createReadStream(join(restore.folder, 'layer'));
      (
        await this.channels.control(id, CONTROL_ROUTES.unpack, { body, timeoutMs: CAPTURE_MS, patient: true })
      ).resume();
    } catch (error) {
      await this.destroy(id);
      throw error;
    }
  }

  /** A machine's executor does not heed SIGTERM, and would have the kubelet wait out its grace. */
  destroy(id: string): Promise<void> {
    return this.pods.remove(id, () =>
      this.channels.control(id, CONTROL_ROUTES.exit, { timeoutMs: ANSWER_MS }),
    );
  }

  inspect(id: string): Promise<ContainerState | undefined> {
    return this.pods.inspect(id);
  }

  list(): Promise<string[]> {
    return this.pods.ids();
  }

  async update(): Promise<void> {
    throw new PaddockError('invalid', "A pod's limits cannot be changed.");
  }

  /** By signals, which is enough for saving it but not for the mode `Freeze`: code can undo them. */
  async freeze(id: string, frozen: boolean): Promise<void> {
    (
      await this.channels.control(id, CONTROL_ROUTES[frozen ? 'freeze' : 'thaw'], { timeoutMs: ANSWER_MS })
    ).resume();
  }

  async capture(id: string, mode: CaptureMode, folder: string): Promise<Fit> {
    await this.freeze(id, true);
    const pod = await this.pods.find(id);
    const whole = mode !== 'Stop' && pod;
    const body = whole
      ? await changedPaths(this.api, this.pods, pod, this.settings)
      : Buffer.from(`${WORKSPACE_DIRECTORY}//\0`);
    const { architecture } = await this.usage(id);
    const reply = await this.channels.control(id, CONTROL_ROUTES.pack, { body, timeoutMs: CAPTURE_MS });
    await pipeline(reply, atMost(await this.pods.diskOf(id)), createWriteStream(join(folder, 'layer')));
    const { failure } = reply.trailers;
    if (failure)
      throw new PaddockError('invalid', `Its files could not be packed: ${decodeURIComponent(failure)}`);
    return { layer: { runtime: this.type, ...(whole && { image: imageOf(pod), architecture }) } };
  }

  /** As its own executor reports it. Kubernetes has such figures only with an add-on, and a minute late. */
  async stats(id: string): Promise<ContainerUsage | undefined> {
    const { architecture, ...usage } = (await this.usage(id).catch(() => undefined)) ?? {};
    return architecture ? (usage as ContainerUsage) : undefined;
  }

  async logs(id: string, query: LogQuery): Promise<string> {
    return selectLines(await this.pods.logs(await this.pods.find(id), query), query);
  }

  async removeAll(): Promise<void> {
    await this.open();
    try {
      await destroyAll(this);
      await this.network.remove();
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    for (const watch of this.pods.watches.values()) watch.stop();
    this.pods.watches.clear();
  }

  private async open(): Promise<void> {
    if (!this.pods) {
      await this.layout.prepare();
      this.api = await ClusterApi.open(this.settings.KUBECONFIG);
      this.pods = new Pods(this.api, this.layout, this.settings, await this.secret());
      this.channels = new PodChannels(this.pods);
      this.volumes = new Claims(this.api, this.settings);
      this.network = new NetworkPolicies(this.api, this.pods, this.settings);
    }
    for (const machine of [true, false]) await this.pods.watch(this.pods.namespaceFor(machine));
  }

  /** This node's label and the keys of its pods all come from it. */
  private async secret(): Promise<Buffer> {
    const file = join(this.layout.directory, 'secret');
    const known = await readFile(file).catch(ignoreMissing);
    if (known) return known;
    await writeWhole(file, randomBytes(32));
    return readFile(file);
  }

  private async usage(id: string): Promise<PodUsage> {
    const reply = await this.channels.control(id, CONTROL_ROUTES.usage, { timeoutMs: ANSWER_MS });
    const told = JSON.parse(await shortText(reply)) as PodUsage;
    const amount = (value: number): number => (Number.isFinite(value) ? Math.max(value, 0) : 0);
    return {
      cpuNanoseconds: amount(told.cpuNanoseconds),
      memoryBytes: amount(told.memoryBytes),
      diskBytes: amount(told.diskBytes),
      processes: amount(told.processes),
      architecture: told.architecture === 'arm64' ? 'arm64' : 'amd64',
    };
  }
}

/** A sandbox must not fill the node's disk with its layer, nor be paused with one that would get its next pod evicted. */
function atMost(diskBytes: number): (chunks: AsyncIterable<Buffer>) => AsyncIterable<Buffer> {
  return async function* (chunks) {
    let room = diskBytes + DISK_ALLOWANCE_BYTES / 2;
    for await (const chunk of chunks) {
      if ((room -= chunk.length) < 0)
        throw new PaddockError(
          'too_large',
          'Its files are over its disk limit, so they could not be restored.',
        );
      yield chunk;
    }
  };
}
