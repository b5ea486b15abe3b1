import { chmod, mkdir } from 'node:fs/promises';
import { KIT, KIT_DIRECTORY, kitCommand, SESSION_USER_ID, WORKSPACE_DIRECTORY } from '@paddock/contracts';
import type { Container, ContainerInspectInfo } from 'dockerode';
import { removeTree } from '../remove-tree';
import type { LogQuery } from '../runtime';
import type { StateLayout } from '../state-layout';
import { bindMount, containerOptions, ID_LABEL, OWNER_LABEL, type DockerPlan } from './container-options';
import { daemonMessage, type Daemon } from './daemon';
import { attachDisk, detachDisk } from '../loop-disk';

const LAYER_SIZE_LIFE_MS = 60_000;
const FRAME_HEADER_BYTES = 8;

/** The containers of one data folder. Each has a folder of ours, and a label by which it is found without that. */
export class DockerContainers {
  private readonly layerSizes = new Map<string, { bytes: number; at: number }>();

  constructor(
    private readonly daemon: Daemon,
    private readonly layout: StateLayout,
  ) {}

  /** Undefined if the daemon has no such container. */
  ask<Result>(
    id: string,
    call: (container: Container, abortSignal: AbortSignal) => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.daemon.find((docker, signal) =>
      call(docker.getContainer(`${this.layout.label}-${id}`), signal),
    );
  }

  inspect(id: string): Promise<ContainerInspectInfo | undefined> {
    return this.ask(id, (container, abortSignal) => container.inspect({ abortSignal }));
  }

  async list(): Promise<string[]> {
    const filters = { label: [`${OWNER_LABEL}=${this.layout.label}`] };
    const containers = await this.daemon.call((docker, abortSignal) =>
      docker.listContainers({ all: true, filters, abortSignal }),
    );
    return [
      ...new Set([
        ...containers.flatMap(({ Labels }) => Labels[ID_LABEL] ?? []),
        ...(await this.layout.containerIds()),
      ]),
    ];
  }

  /** The daemon walks the layer for this, so an answer is used for a while. */
  async layerBytes(id: string): Promise<number> {
    const known = this.layerSizes.get(id);
    if (known && known.at > Date.now() - LAYER_SIZE_LIFE_MS) return known.bytes;
    const info = await this.ask(id, (container, abortSignal) =>
      container.inspect({ size: true, abortSignal } as object),
    );
    const bytes = (info as { SizeRw?: number } | undefined)?.SizeRw ?? 0;
    if (info) this.layerSizes.set(id, { bytes, at: Date.now() });
    return bytes;
  }

  /** If that fails, the caller destroys what there is of the container. */
  async start(plan: DockerPlan): Promise<void> {
    const { id, mode, limits, machine } = plan;
    await mkdir(this.layout.container(id, 'channel'), { recursive: true });
    const device =
      mode.loopDisks && !machine
        ? await attachDisk(this.layout.container(id, 'disk'), limits.diskBytes)
        : undefined;
    if (!device && !machine) {
      // Only root could give it away. The folders above it keep other users out.
      await mkdir(this.layout.container(id, 'workspace'));
      await chmod(this.layout.container(id, 'workspace'), 0o777);
    }
    await this.daemon.call(async (docker, abortSignal) => {
      const container = await docker.createContainer({
        ...containerOptions({ ...plan, device }, this.layout.label),
        abortSignal,
      });
      await container.start({ abortSignal });
    });
  }

  /** The folder goes last, so that `list` finds a container whose removal was cut short. */
  async destroy(id: string, onceStopped: () => Promise<void>): Promise<void> {
    const before = process.getuid?.() === 0 ? undefined : await this.inspect(id);
    if (before?.HostConfig.ReadonlyRootfs) await this.emptyWorkspace(id, before);
    await this.ask(id, (container, abortSignal) => container.remove({ force: true, v: true, abortSignal }));
    this.layerSizes.delete(id);
    await onceStopped();
    await detachDisk(this.layout.container(id, 'disk'));
    await removeTree(this.layout.container(id));
  }

  async logs(id: string, { tail, since = 0 }: LogQuery): Promise<string> {
    const query = {
      stdout: true,
      stderr: true,
      follow: false,
      tail,
      since: (since / 1000).toFixed(3),
    } as const;
    const frames = await this.ask(id, (container, abortSignal) => container.logs({ ...query, abortSignal }));
    const pieces: Buffer[] = [];
    for (let at = 0; frames && at < frames.length; at += FRAME_HEADER_BYTES + frames.readUInt32BE(at + 4))
      pieces.push(
        frames.subarray(at + FRAME_HEADER_BYTES, at + FRAME_HEADER_BYTES + frames.readUInt32BE(at + 4)),
      );
    return Buffer.concat(pieces).toString();
  }

  /** An ordinary user cannot delete the files of the sandbox's user, so a second container does. */
  private async emptyWorkspace(id: string, { Image, Mounts, State }: ContainerInspectInfo): Promise<void> {
    const shared = Mounts.filter(
      ({ Type, Destination }) =>
        Type === 'bind' && [KIT_DIRECTORY, WORKSPACE_DIRECTORY].includes(Destination),
    );
    if (shared.length < 2 || process.getuid?.() === SESSION_USER_ID) return;
    if (State.Running) {
      await this.ask(id, (container) => container.kill()).catch((error: unknown) => {
        if (!daemonMessage(error).includes('not running')) throw error;
      });
    }
    const script = 'for (const name of fs.readdirSync(".", "buffer")) fs.rmSync(name, { recursive: true })';
    await this.daemon.call(async (docker, abortSignal) => {
      const sweeper = await docker.createContainer({
        Image,
        User: '0',
        WorkingDir: WORKSPACE_DIRECTORY,
        Entrypoint: [...kitCommand(KIT.node), '-e', script],
        Cmd: [],
        Env: ['NODE_OPTIONS', 'LD_PRELOAD', 'LD_AUDIT'],
        HostConfig: {
          NetworkMode: 'none',
          ReadonlyRootfs: true,
          CapDrop: ['ALL'],
          CapAdd: ['DAC_OVERRIDE', 'FOWNER'],
          Mounts: shared.map(({ Source, Destination, RW }) => bindMount(Destination, Source, !RW)),
        },
      });
      try {
        await sweeper.start({ abortSignal });
        await sweeper.wait({ abortSignal });
      } finally {
        await sweeper.remove({ force: true, v: true });
      }
    });
  }
}
