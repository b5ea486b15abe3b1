import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import {
  KIT,
  kitCommand,
  PaddockError,
  randomName,
  WORKSPACE_DIRECTORY,
  type CaptureMode,
  type Fit,
  type RegistryCredentials,
} from '@paddock/contracts';
import type { ContainerInspectInfo, ContainerStats } from 'dockerode';
import { listenInFolder } from '../channel';
import { destroyAll } from '../destroy-all';
import { allocatedBytes, mountedDiskUsage } from '../disk-image';
import { assertFit } from '../fit';
import { prepareHostImage } from '../images/host-image';
import { assembleKit, EXECUTOR_COMMAND } from '../kit/assemble-kit';
import { nestedTrial, TRIAL_LIMITS } from '../kit/trial';
import { networkCapability } from '../network/network-capability';
import { Uplinks } from '../network/uplinks';
import type {
  Capabilities,
  Channel,
  ChannelListener,
  ContainerLimits,
  ContainerSpec,
  ContainerState,
  ContainerUsage,
  LogQuery,
  Runtime,
  RuntimeFolders,
} from '../runtime';
import { StateLayout } from '../state-layout';
import { Volumes } from '../volumes/volumes';
import { loadAppArmorProfile } from './apparmor';
import { resourceOptions, type DockerPlan } from './container-options';
import { Daemon, daemonMessage } from './daemon';
import { capabilitiesOf, readDaemonMode, type DaemonMode } from './daemon-mode';
import { daemonViewOf, type DaemonView } from './daemon-paths';
import { DockerContainers } from './docker-containers';
import { DockerImages } from './docker-images';
import { DockerLayers, layerFit } from './docker-layers';
import { DockerVolumes } from './docker-volumes';

const FREEZE_ATTEMPTS = 5;

const CHECK_MS = 1500;

/** Containers on a Docker daemon of this host, whether we run beside it or in one of its containers. */
export class DockerRuntime implements Runtime {
  readonly type = 'docker';
  readonly volumes: Volumes;
  readonly network: Uplinks;
  readonly local = true;
  private readonly layout: StateLayout;
  private readonly daemon: Daemon;
  private readonly containers: DockerContainers;
  private readonly layers: DockerLayers;
  private store!: DockerImages;
  private view!: DaemonView;
  private kit!: string;
  private mode!: DaemonMode;

  constructor(
    private readonly folders: RuntimeFolders,
    socketPath: string,
  ) {
    this.layout = new StateLayout(resolve(folders.directory));
    this.daemon = new Daemon(socketPath);
    this.containers = new DockerContainers(this.daemon, this.layout);
    this.layers = new DockerLayers(this.daemon, this.containers, this.layout);
    this.network = new Uplinks(
      this.layout,
      async (id) => (await this.containers.inspect(id))?.State.Pid || undefined,
    );
    this.volumes = new Volumes(this.layout, new DockerVolumes(this.daemon), () => ({
      mounts: process.getuid?.() === 0 && !this.view.contained,
      sharesFiles: !this.view.contained,
      byName: true,
      shift: 0,
    }));
  }

  async prepare(): Promise<Capabilities> {
    const { directory, shared } = this.layout;
    const offered = await readDaemonMode(this.daemon);
    await Promise.all([this.layout.prepare(), this.layers.removeLeftovers()]);
    this.view = await daemonViewOf(this.daemon, directory);
    const [kit, host] = await Promise.all([
      assembleKit(join(shared, 'kits'), this.folders.executorDirectory),
      prepareHostImage(shared, directory),
    ]);
    await this.layout.removeOutdated([kit, join(shared, host.root)]);
    this.kit = kit;
    this.store = await DockerImages.open(this.daemon, shared, host, !this.view.contained);
    const remedy = offered.appArmor ? await loadAppArmorProfile(directory, this.view.path) : undefined;
    let fault: string | undefined;
    for (const loopDisks of process.getuid?.() === 0 ? [true, false] : [false]) {
      this.mode = { ...offered, loopDisks };
      fault = await this.findFault();
      if (fault !== undefined) continue;
      this.mode.layerQuota &&= (await this.findFault({ mounts: [] })) === undefined;
      const seesProcesses = process.getuid?.() === 0 && this.view.sharesProcesses;
      const obstacle = seesProcesses
        ? undefined
        : "On Docker it takes root, and in a container the host's process ids.";
      return { ...capabilitiesOf(this.mode), network: await networkCapability(obstacle) };
    }
    throw new PaddockError(
      'invalid',
      `No sandbox can start on this Docker daemon. ${fault}`,
      remedy ?? 'The daemon must see PADDOCK_DATA_DIR, and its host must allow user namespaces.',
    );
  }

  async check(): Promise<void> {
    await this.daemon.call(
      (docker, abortSignal) => docker.listContainers({ limit: 1, abortSignal }),
      CHECK_MS,
    );
  }

  connect(id: string, listener: ChannelListener): Promise<Channel> {
    return listenInFolder(this.layout.container(id, 'channel'), listener);
  }

  pull(image: string, credentials?: RegistryCredentials): Promise<void> {
    return this.store.pull(image, credentials);
  }

  images(): Promise<string[]> {
    return this.store.names();
  }

  async create({ id, image: name, limits, machine, restore }: ContainerSpec): Promise<void> {
    try {
      const image =
        (await this.store.findKept(restore?.fit.layer?.['image'])) ?? (await this.store.get(name));
      if (restore) assertFit({ ...restore.fit.layer, ...restore.fit.memory }, layerFit(image));
      await this.start({
        id,
        limits,
        image,
        command: EXECUTOR_COMMAND,
        machine: machine && { mounts: await this.volumes.pin(id, machine) },
      });
      await this.volumes.unpin(id);
      if (restore) await this.layers.apply(id, join(restore.folder, 'layer'));
    } catch (error) {
      await this.destroy(id);
      throw error;
    }
  }

  async destroy(id: string): Promise<void> {
    await this.network.disconnect(id);
    await this.containers.destroy(id, () => this.volumes.release(id));
  }

  async inspect(id: string): Promise<ContainerState | undefined> {
    const state = (await this.containers.inspect(id))?.State;
    if (!state && !existsSync(this.layout.container(id))) return undefined;
    return {
      id,
      running: state?.Running ?? false,
      exitCode: state?.Status === 'exited' ? state.ExitCode : null,
      outOfMemory: state?.OOMKilled ?? false,
      incarnation: state?.Running ? `${state.StartedAt} ${state.Status}` : undefined,
    };
  }

  list(): Promise<string[]> {
    return this.containers.list();
  }

  async update(id: string, limits: Omit<ContainerLimits, 'diskBytes'>): Promise<void> {
    const options = resourceOptions(limits, this.mode);
    const done = await this.containers.ask(id, (container, abortSignal) =>
      container.update({ ...options, abortSignal }),
    );
    if (!done) throw new Error(`Container ${id} is gone`);
  }

  async freeze(id: string, frozen: boolean): Promise<void> {
    if ((await this.containers.inspect(id))?.State.Paused === frozen) return;
    for (let attempt = 1; ; attempt += 1) {
      try {
        return void (await this.containers.ask(id, (container, abortSignal) =>
          container[frozen ? 'pause' : 'unpause']({ abortSignal }),
        ));
      } catch (error) {
        // On cgroup v1, runc gives up on a busy host within a fraction of a second, and leaves the container running.
        if (attempt === FREEZE_ATTEMPTS || !String(error).includes('unable to freeze')) throw error;
      }
    }
  }

  async capture(id: string, mode: CaptureMode, folder: string): Promise<Fit> {
    await this.freeze(id, true);
    const fit = await this.layers.save(id, mode, folder);
    await this.store.keep(fit.layer?.['image']);
    return fit;
  }

  async stats(id: string): Promise<ContainerUsage | undefined> {
    const info = await this.containers.inspect(id);
    const stats =
      info?.State.Running &&
      (await this.containers.ask(id, (container) => container.stats({ stream: false, 'one-shot': true })));
    return stats && stats.memory_stats
      ? { ...usageOf(stats), diskBytes: await this.diskUsage(id, info) }
      : undefined;
  }

  logs(id: string, query: LogQuery): Promise<string> {
    return this.containers.logs(id, query);
  }

  async removeAll(): Promise<void> {
    await destroyAll(this);
  }

  private start(plan: Pick<DockerPlan, 'id' | 'limits' | 'image' | 'command' | 'machine'>): Promise<void> {
    const forDaemon = (path: string): string => join(this.view.path, relative(this.layout.directory, path));
    return this.containers.start({
      ...plan,
      mode: this.mode,
      kit: forDaemon(this.kit),
      folder: forDaemon(this.layout.container(plan.id)),
    });
  }

  /** From a container we cannot look into another. Its disk's file shows the usage once the kernel has written it. */
  private async diskUsage(id: string, { State, HostConfig }: ContainerInspectInfo): Promise<number> {
    if (!HostConfig.ReadonlyRootfs) return this.containers.layerBytes(id);
    if (!this.mode.loopDisks) return allocatedBytes(this.layout.container(id, 'workspace'));
    return !this.view.sharesProcesses
      ? allocatedBytes(this.layout.container(id, 'disk'))
      : mountedDiskUsage(State.Pid, WORKSPACE_DIRECTORY);
  }

  /** Starts a real container with bubblewrap inside it unless it is a machine. */
  private async findFault(machine?: DockerPlan['machine']): Promise<string | undefined> {
    const id = `probe-${randomName(12)}`;
    try {
      const node = [...kitCommand(KIT.node), '--eval', '0'];
      await this.start({
        id,
        machine,
        command: machine ? node : nestedTrial(node),
        limits: TRIAL_LIMITS,
        image: this.store.skeleton,
      });
      const exit = await this.containers.ask<{ StatusCode: number }>(id, (container, abortSignal) =>
        container.wait({ abortSignal }),
      );
      return exit?.StatusCode === 0 ? undefined : (await this.logs(id, { tail: 20 })).trim();
    } catch (error) {
      if (error instanceof PaddockError) throw error;
      return daemonMessage(error);
    } finally {
      await this.destroy(id);
    }
  }
}

function usageOf({ cpu_stats, memory_stats, pids_stats }: ContainerStats): Omit<ContainerUsage, 'diskBytes'> {
  // A container that has just ended has none of these.
  const { usage = 0, stats } = memory_stats as Partial<ContainerStats['memory_stats']>;
  return {
    cpuNanoseconds: cpu_stats.cpu_usage.total_usage,
    memoryBytes: Math.max(usage - (stats?.total_inactive_file ?? stats?.inactive_file ?? 0), 0),
    processes: pids_stats?.current ?? 0,
  };
}
