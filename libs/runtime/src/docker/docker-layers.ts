import { createWriteStream } from 'node:fs';
import { chmod, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import {
  CHANNEL_DIRECTORY,
  KIT,
  KIT_DIRECTORY,
  kitCommand,
  PaddockError,
  quote,
  WORKSPACE_DIRECTORY,
  type CaptureMode,
  type Fit,
} from '@paddock/contracts';
import { CAPTURE_MS } from '../fit';
import { runProgram } from '../run-program';
import type { StateLayout } from '../state-layout';
import { OWNER_LABEL } from './container-options';
import type { Daemon } from './daemon';
import type { DockerContainers } from './docker-containers';
import type { DockerImage } from './docker-images';

const EMPTY_ARCHIVE = Buffer.alloc(1024);

export function layerFit({ id }: Pick<DockerImage, 'id'>): Record<string, string> {
  return {
    runtime: 'docker',
    architecture: process.arch,
    image: id.startsWith('paddock/host:') ? 'built-in' : id,
  };
}

/** A machine's writable layer, as an archive in Docker's own form. */
export class DockerLayers {
  constructor(
    private readonly daemon: Daemon,
    private readonly containers: DockerContainers,
    private readonly layout: StateLayout,
  ) {}

  /** The container must be paused. */
  async save(id: string, mode: CaptureMode, folder: string): Promise<Fit> {
    const info = await this.containers.inspect(id);
    if (!info) throw new Error(`Container ${id} is gone`);
    const asked = (info.HostConfig.Mounts ?? []).map(({ Target }) => Target);
    const anonymous = info.Mounts.find(({ Destination }) => !asked.includes(Destination));
    if (anonymous)
      throw new PaddockError(
        'conflict',
        `Its image declares the volume ${quote(anonymous.Destination)}, which Docker keeps outside its layer.`,
        'Mount a pvc there.',
      );
    if (mode === 'Stop') await this.saveWorkspace(info.Id, join(folder, 'layer'));
    else await this.saveTopLayer(info.Id, info.Image, folder);
    return { layer: layerFit({ id: info.Config.Image }) };
  }

  /** Unpacked by the container's own root into its own layer, so that layers never pile up and none is trusted. */
  async apply(id: string, file: string): Promise<void> {
    const info = await this.containers.inspect(id);
    const shown = this.layout.container(id, 'channel/layer');
    await rename(file, shown);
    await chmod(shown, 0o644);
    const mounted = [
      '/.paddock',
      '/proc',
      '/sys',
      '/dev',
      '/etc/hosts',
      '/etc/hostname',
      '/etc/resolv.conf',
      ...(info?.Mounts ?? []).map(({ Destination }) => Destination),
    ];
    const Cmd = [
      ...kitCommand(KIT.node),
      `${KIT_DIRECTORY}/${KIT.executor}/apply-layer.js`,
      `${CHANNEL_DIRECTORY}/layer`,
      ...mounted,
    ];
    await this.daemon.call(async (docker, abortSignal) => {
      const run = await docker
        .getContainer(info?.Id ?? id)
        .exec({ Cmd, Tty: true, AttachStdout: true, AttachStderr: true, abortSignal });
      const output = await text(await run.start({ Tty: true, abortSignal }));
      if ((await run.inspect()).ExitCode !== 0)
        throw new PaddockError('invalid', `Its files were not unpacked: ${output.trim().slice(-500)}`);
    }, CAPTURE_MS);
    await rm(shown);
  }

  /** Those that a process left when it died in the middle of `save`. */
  async removeLeftovers(): Promise<void> {
    await this.daemon.call(async (docker, abortSignal) => {
      for (const { Id } of await docker.listImages({
        filters: { label: [`${OWNER_LABEL}=${this.layout.label}`] },
        abortSignal,
      }))
        await docker.getImage(Id).remove({ noprune: true });
    });
  }

  private saveWorkspace(container: string, file: string): Promise<void> {
    return this.daemon.call(async (docker, abortSignal) => {
      const archive = await docker
        .getContainer(container)
        .getArchive({ path: WORKSPACE_DIRECTORY, abortSignal })
        .catch((error: { statusCode?: number }) => {
          if (error.statusCode !== 404) throw error;
        });
      await (archive ? pipeline(archive, createWriteStream(file)) : writeFile(file, EMPTY_ARCHIVE));
    }, CAPTURE_MS);
  }

  /** The daemon gives out a layer only as part of a whole image, and adds none for a container that has changed nothing. */
  private async saveTopLayer(container: string, base: string, folder: string): Promise<void> {
    const changed = await this.daemon.call(async (docker, abortSignal) => {
      const { Id } = (await docker.getContainer(container).commit({ pause: false, abortSignal })) as {
        Id: string;
      };
      const image = docker.getImage(Id);
      try {
        const [before, after] = await Promise.all([docker.getImage(base).inspect(), image.inspect()]);
        if (before.RootFS.Layers?.length === after.RootFS.Layers?.length) return false;
        await pipeline(await image.get(), createWriteStream(join(folder, 'image')), { signal: abortSignal });
        return true;
      } finally {
        await image.remove({ noprune: true });
      }
    }, CAPTURE_MS);
    if (!changed) return writeFile(join(folder, 'layer'), EMPTY_ARCHIVE);
    const take = (name: string): Promise<string> =>
      runProgram('tar', ['-xf', 'image', '--', name], { cwd: folder, timeoutMs: CAPTURE_MS });
    await take('manifest.json');
    const [{ Layers }] = JSON.parse(await readFile(join(folder, 'manifest.json'), 'utf8')) as [
      { Layers: string[] },
    ];
    const top = Layers.at(-1) ?? '';
    await take(top);
    await rename(join(folder, top), join(folder, 'layer'));
    await rm(join(folder, 'image'));
  }
}
