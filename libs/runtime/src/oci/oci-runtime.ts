import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import {
  PaddockError,
  quote,
  type CaptureMode,
  type Fit,
  type RegistryCredentials,
} from '@paddock/contracts';
import { listenInFolder } from '../channel';
import { destroyAll } from '../destroy-all';
import { FIRST_HOST_ID, IDS_PER_CONTAINER, MACHINE_HOST_ID } from '../host-ids';
import { BUILT_IN_IMAGES, isBuiltIn } from '../images/built-in';
import { prepareHostImage, shiftedCopy } from '../images/host-image';
import type { Image } from '../images/image';
import { RegistryImages } from '../images/registry-images';
import { assembleKit, EXECUTOR_COMMAND } from '../kit/assemble-kit';
import { networkCapability } from '../network/network-capability';
import { Uplinks } from '../network/uplinks';
import { isAlive } from '../process-identity';
import { findProgram } from '../run-program';
import type {
  Capabilities,
  Channel,
  ChannelListener,
  ContainerLimits,
  ContainerSpec,
  ContainerState,
  ContainerUsage,
  LogQuery,
  ContainerKind,
  Runtime,
  RuntimeFolders,
} from '../runtime';
import { StateLayout } from '../state-layout';
import { FolderVolumes } from '../volumes/named-volumes';
import { Volumes } from '../volumes/volumes';
import { removeCgroup, sawOutOfMemory } from './cgroups';
import { readLog, trimLog } from './container-log';
import { containerUsage } from './container-usage';
import { destroyContainer } from './destroy-container';
import { capabilitiesOf, type HostMode } from './host-mode';
import { readInit } from './init-process';
import { OciContainers } from './oci-containers';
import { probeGvisor, probeHost } from './probe-host';

const ID_RANGES = 16_000;

/** Containers on runc, and machines on gVisor if that is chosen, with no daemon. */
export class OciRuntime implements Runtime {
  readonly type = 'oci';
  readonly volumes: Volumes;
  readonly network: Uplinks;
  readonly local = true;
  private readonly layout: StateLayout;
  private readonly containers: OciContainers;
  private readonly registries: Record<ContainerKind, RegistryImages>;
  /** The first host id of each container. */
  private readonly hostIds = new Map<string, number>();
  private kit!: string;
  private hostImages!: Record<ContainerKind, Image>;
  private mode!: HostMode;

  constructor(
    private readonly folders: RuntimeFolders,
    private readonly choice = { gvisor: false },
  ) {
    this.layout = new StateLayout(resolve(folders.directory));
    const { directory, shared, pulls } = this.layout;
    const registry = (kind: ContainerKind): RegistryImages =>
      new RegistryImages(shared, join(pulls, kind), kind);
    this.registries = { session: registry('session'), machine: registry('machine') };
    this.network = new Uplinks(this.layout, async (id) => {
      const init = readInit(this.layout, id);
      return init && isAlive(init) ? init.pid : undefined;
    });
    const root = process.getuid?.() === 0;
    const shift = root ? MACHINE_HOST_ID : 0;
    this.volumes = new Volumes(this.layout, new FolderVolumes(join(directory, 'volumes'), shift), () => ({
      mounts: root,
      sharesFiles: true,
      byName: false,
      shift,
    }));
    this.containers = new OciContainers(this.layout, this.volumes);
  }

  async prepare(): Promise<Capabilities> {
    if (!findProgram('runc'))
      throw new PaddockError('invalid', 'runc is not installed.', 'Install the package runc.');
    const { directory, shared } = this.layout;
    await this.layout.prepare();
    const [kit, hostImage] = await Promise.all([
      assembleKit(join(shared, 'kits'), this.folders.executorDirectory),
      prepareHostImage(shared, directory),
    ]);
    this.kit = relative(shared, kit);
    const machineImage =
      process.getuid?.() === 0 ? await shiftedCopy(shared, hostImage, MACHINE_HOST_ID) : hostImage;
    this.hostImages = { session: hostImage, machine: machineImage };
    for (const id of await this.list()) this.hostIds.set(id, readInit(this.layout, id)?.firstHostId ?? 0);
    await this.layout.removeOutdated([
      kit,
      ...[hostImage, machineImage].map(({ root }) => join(shared, root)),
    ]);
    this.mode = await probeHost(this.layout, {
      image: hostImage,
      kit: this.kit,
      firstHostId: this.freeHostId(),
    });
    if (this.choice.gvisor)
      await probeGvisor(this.layout, { image: machineImage, kit: this.kit, mode: this.mode });
    return { ...capabilitiesOf(this.mode, this.choice.gvisor), network: await networkCapability() };
  }

  async check(): Promise<void> {
    await access(this.layout.containers);
  }

  connect(id: string, listener: ChannelListener): Promise<Channel> {
    return listenInFolder(this.layout.container(id, 'channel'), listener);
  }

  async pull(
    image: string,
    credentials?: RegistryCredentials,
    kind: ContainerKind = 'session',
  ): Promise<void> {
    if (!isBuiltIn(image)) await this.registries[kind].pull(image, credentials);
  }

  async images(): Promise<string[]> {
    const pulled = await Promise.all(Object.values(this.registries).map((registry) => registry.names()));
    return [...new Set([...BUILT_IN_IMAGES, ...pulled.flat()])];
  }

  async create({
    id,
    image: name,
    limits,
    machine,
    networked = false,
    forecast,
    restore,
  }: ContainerSpec): Promise<void> {
    const kind = machine ? 'machine' : 'session';
    const firstHostId = machine ? MACHINE_HOST_ID : this.freeHostId();
    this.hostIds.set(id, firstHostId);
    try {
      const image = isBuiltIn(name) ? this.hostImages[kind] : await this.registries[kind].find(name);
      if (!image) throw new PaddockError('invalid', `The image ${quote(name)} has not been pulled.`);
      const gvisor = machine && this.choice.gvisor ? { networked } : undefined;
      const plan = {
        id,
        image,
        limits,
        firstHostId,
        gvisor,
        forecast: machine ? undefined : forecast,
        kit: this.kit,
        mode: this.mode,
        command: EXECUTOR_COMMAND,
      };
      await this.containers.create({ plan, machine }, restore);
    } catch (error) {
      await this.destroy(id);
      throw error;
    }
  }

  async destroy(id: string): Promise<void> {
    await this.network.disconnect(id);
    await destroyContainer(this.layout, id, () => this.volumes.release(id));
    this.hostIds.delete(id);
  }

  async inspect(id: string): Promise<ContainerState | undefined> {
    const init = readInit(this.layout, id);
    if (!init)
      return existsSync(this.layout.container(id))
        ? { id, running: false, exitCode: null, outOfMemory: false }
        : undefined;
    const running = isAlive(init) || this.containers.gvisor.isSuspended(id);
    // The container is nobody's child, so its exit code is not to be had.
    return {
      id,
      running,
      incarnation: running ? init.identity : undefined,
      exitCode: null,
      outOfMemory: !running && sawOutOfMemory(init.cgroups),
    };
  }

  list(): Promise<string[]> {
    return this.layout.containerIds();
  }

  update(id: string, limits: Omit<ContainerLimits, 'diskBytes'>): Promise<void> {
    return this.containers.update(id, this.mode, limits);
  }

  freeze(id: string, frozen: boolean): Promise<void> {
    return this.containers.freeze(id, frozen);
  }

  capture(id: string, mode: CaptureMode, folder: string): Promise<Fit> {
    return this.containers.capture(id, mode, folder);
  }

  /** Called for every container every few seconds, which makes it the place to keep its log short. */
  async stats(id: string): Promise<ContainerUsage | undefined> {
    const init = readInit(this.layout, id);
    if (!init || !isAlive(init)) return undefined;
    await trimLog(this.layout.container(id, 'log'));
    return containerUsage(init, this.mode, this.layout.container(id));
  }

  logs(id: string, query: LogQuery): Promise<string> {
    return readLog(this.layout.container(id, 'log'), query);
  }

  async removeAll(): Promise<void> {
    await destroyAll(this);
    await removeCgroup(this.layout.label);
  }

  /** The kernel counts pipes, watches and the like by user, so neighbours with one id could starve each other. */
  private freeHostId(): number {
    const taken = new Set(this.hostIds.values());
    const start = randomInt(ID_RANGES);
    for (let step = 0; step < ID_RANGES; step += 1) {
      const candidate = FIRST_HOST_ID + ((start + step) % ID_RANGES) * IDS_PER_CONTAINER;
      if (!taken.has(candidate)) return candidate;
    }
    throw new PaddockError('at_capacity', `A node runs at most ${ID_RANGES} containers.`);
  }
}
