import { existsSync } from 'node:fs';
import { mkdir, realpath, rmdir, writeFile, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError, quote, type Volume } from '@paddock/contracts';
import { ignoreMissing } from '../missing';
import { runProgram } from '../run-program';
import type { MachineSpec } from '../runtime';
import type { StateLayout } from '../state-layout';
import { bucketProgram, mountBucket } from './mount-bucket';
import { mountByHandle } from './mount-by-handle';
import type { NamedVolumes } from './named-volumes';
import { openWithin, pathThrough, realPathOf } from './open-within';
import { VolumeClaims, type Claim } from './volume-claims';

/** A named volume that the runtime mounts by itself has no path. */
export type Mount = { target: string; readOnly: boolean } & ({ path: string } | { volume: string });

export interface VolumeAbilities {
  /** Whether we may mount, and the runtime sees what we do. */
  mounts: boolean;
  /** Whether the runtime's files are the ones that we see. */
  sharesFiles: boolean;
  /** Whether the runtime mounts a named volume by its name. */
  byName: boolean;
  /** The host's id for a machine's root, or 0 if ids are not shifted. */
  shift: number;
}

const claimsOf = (volumes: Volume[]): Claim[] =>
  volumes.flatMap(({ source }) => (source.kind === 'named' ? [source] : []));

/**
 * A runtime takes a path, and a sandbox that shares the volume could swap a link into it after our check. So each
 * volume is opened, checked, and pinned by a mount of that open file, in a place that no sandbox can write.
 */
export class Volumes {
  private readonly claims: VolumeClaims;

  constructor(
    private readonly layout: StateLayout,
    private readonly named: NamedVolumes,
    private readonly abilities: () => VolumeAbilities,
  ) {
    this.claims = new VolumeClaims(layout, named);
  }

  names(): Promise<string[]> {
    return this.named.names();
  }

  /** Throws for most of what `pin` would refuse, and mounts nothing. */
  async check({ volumes, hostRoots }: Pick<MachineSpec, 'volumes' | 'hostRoots'>): Promise<void> {
    const { mounts, sharesFiles } = this.abilities();
    await this.claims.check(claimsOf(volumes));
    for (const { name, source, sub_path } of volumes) {
      if (source.kind === 'bucket' && !bucketProgram(source))
        throw unsupported(name, 'the node has neither ossfs nor s3fs');
      if (source.kind === 'host') await (await this.openOnHost(source.path, hostRoots)).close();
      const whole =
        source.kind === 'named' || (source.kind === 'host' && sharesFiles && hostRoots.includes(source.path));
      if (!mounts && (sub_path || !whole))
        throw unsupported(
          name,
          'this node may not mount, and so takes only a whole pvc or a whole allow-listed folder',
        );
    }
  }

  /** Call `unpin` as soon as the container has started, or has failed to. */
  async pin(id: string, machine: MachineSpec): Promise<Mount[]> {
    if (machine.volumes.length === 0) return [];
    await this.check(machine);
    await this.claims.claim(id, claimsOf(machine.volumes));
    if (this.abilities().mounts) {
      await mkdir(this.layout.pins(id), { recursive: true, mode: 0o711 });
      await runProgram('mount', ['-t', 'tmpfs', '-o', 'mode=711,size=1m', 'pins', this.layout.pins(id)]);
    }
    const mounts: Mount[] = [];
    // A parent before what is mounted inside it.
    for (const volume of [...machine.volumes].sort(
      (first, second) => first.mount_path.length - second.mount_path.length,
    ))
      mounts.push({
        target: volume.mount_path,
        readOnly: volume.read_only,
        ...(await this.pinOne(id, volume, machine)),
      });
    return mounts;
  }

  /** Never a recursive removal: were a pin still mounted, that would delete the user's files. */
  async unpin(id: string): Promise<void> {
    const folder = this.layout.pins(id);
    if (!existsSync(folder)) return;
    await runProgram('umount', ['--lazy', folder]).catch(() => undefined);
    await rmdir(folder).catch(ignoreMissing);
  }

  /** Keeps a container's named volumes past its removal, until `releaseHeld`. */
  hold(id: string, holder: string): Promise<void> {
    return this.claims.hold(id, holder);
  }

  releaseHeld(holder: string): Promise<void> {
    return this.claims.release(this.layout.held(holder));
  }

  async release(id: string): Promise<void> {
    await this.unpin(id);
    await this.claims.release(this.claims.fileOf(id));
  }

  private async pinOne(
    id: string,
    volume: Volume,
    machine: MachineSpec,
  ): Promise<{ path: string } | { volume: string }> {
    const { name, source, sub_path, read_only: readOnly } = volume;
    const { mounts, byName, shift } = this.abilities();
    if (source.kind === 'named' && byName && !sub_path) return { volume: source.name };
    const whole = await this.openWhole(id, volume, machine);
    let part: FileHandle | undefined;
    try {
      if (!mounts) return { path: await realPathOf(whole) };
      part = await openWithin(pathThrough(whole), sub_path, {
        roots: [await realPathOf(whole)],
        ...(source.kind === 'named' && { mode: 0o777, owner: shift }),
        refusal: new PaddockError(
          'invalid',
          `The subPath of volume ${quote(name)} does not lead to a folder or file inside it.`,
        ).withCode('VOLUME::INVALID_SUB_PATH'),
      });
      const path = join(this.layout.pins(id), name);
      await ((await part.stat()).isDirectory() ? mkdir(path) : writeFile(path, ''));
      await mountByHandle(part, path, { readOnly, shift: source.kind === 'host' ? shift : 0 }).catch(
        (cause: Error) => {
          throw unsupported(
            name,
            `the kernel or the file system cannot mount it for a sandbox (${cause.message})`,
          );
        },
      );
      return { path };
    } finally {
      await Promise.all([whole.close(), part?.close()]);
    }
  }

  private async openWhole(
    id: string,
    { name, source }: Volume,
    { hostRoots, buckets }: MachineSpec,
  ): Promise<FileHandle> {
    if (source.kind === 'host') return this.openOnHost(source.path, hostRoots);
    const credentials = buckets[name];
    const folder =
      source.kind === 'named'
        ? await this.named.folderOf(source.name)
        : credentials &&
          (await mountBucket(
            source,
            credentials,
            this.abilities().shift,
            join(this.layout.pins(id), `.${name}`),
          ));
    const refusal = unsupported(name, 'it has no folder on this node in which to find the subPath');
    if (!folder) throw refusal;
    return openWithin(folder, '', { roots: ['/'], refusal });
  }

  private async openOnHost(path: string, hostRoots: string[]): Promise<FileHandle> {
    const roots = await Promise.all(hostRoots.map((root) => realpath(root).catch(ignoreMissing)));
    const refusal = new PaddockError(
      'invalid',
      `The host path ${quote(path)} does not lead to a folder or file that PADDOCK_HOST_VOLUMES allows.`,
    ).withCode('VOLUME::HOST_PATH_NOT_ALLOWED');
    return openWithin('/', path, { roots: roots.filter((root) => root !== undefined), refusal });
  }
}

export function unsupported(volume: string, reason: string): PaddockError {
  return new PaddockError('invalid', `Volume ${quote(volume)} cannot be mounted: ${reason}.`).withCode(
    'VOLUME::UNSUPPORTED_BACKEND',
  );
}
