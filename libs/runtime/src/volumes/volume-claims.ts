import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { PaddockError, quote, type VolumeSource } from '@paddock/contracts';
import { Mutex } from 'async-mutex';
import { ignoreMissing } from '../missing';
import type { StateLayout } from '../state-layout';
import type { NamedVolumes } from './named-volumes';

export type Claim = Extract<VolumeSource, { kind: 'named' }>;

/** By name: whether the volume is to be deleted with the container. */
type Claims = Record<string, boolean>;

export function missingVolume(name: string): PaddockError {
  return new PaddockError(
    'invalid',
    `There is no volume ${quote(name)}, and createIfNotExists is false.`,
  ).withCode('VOLUME::PVC_NOT_FOUND');
}

/** Which container uses which named volume. One is deleted only by the last to use it, and only if we made it. */
export class VolumeClaims {
  private readonly turns = new Mutex();

  constructor(
    private readonly layout: StateLayout,
    private readonly volumes: NamedVolumes,
  ) {}

  /** Returns the ones that would have to be made. */
  async check(wanted: Claim[]): Promise<Claim[]> {
    const names = wanted.length > 0 ? await this.volumes.names() : [];
    const missing = wanted.filter(({ name }) => !names.includes(name));
    const refused = missing.find(({ create }) => !create);
    if (!refused) return missing;
    throw missingVolume(refused.name);
  }

  async claim(id: string, wanted: Claim[]): Promise<void> {
    if (wanted.length === 0) return;
    await this.turns.runExclusive(async () => {
      const missing = await this.check(wanted);
      const doomed = missing.filter((claim) => claim.delete_with_sandbox).map(({ name }) => name);
      const made = Object.fromEntries(wanted.map(({ name }) => [name, doomed.includes(name)]));
      await write(this.fileOf(id), { ...made, ...(await read(this.fileOf(id))) });
      for (const { name } of missing) await this.volumes.create(name);
    });
  }

  hold(id: string, holder: string): Promise<void> {
    return this.turns.runExclusive(async () => {
      const [own, held] = await Promise.all([read(this.fileOf(id)), read(this.layout.held(holder))]);
      const both = Object.entries(own).map(
        ([name, doomed]) => [name, doomed || held[name] === true] as const,
      );
      if (both.length > 0) await write(this.layout.held(holder), Object.fromEntries(both));
    });
  }

  fileOf(id: string): string {
    return this.layout.container(id, 'claims.json');
  }

  /** Call it once the container has stopped. */
  async release(file: string): Promise<void> {
    if (Object.keys(await read(file)).length === 0) return;
    await this.turns.runExclusive(async () => {
      const own = await read(file);
      for (const name of Object.keys(own).filter((each) => own[each])) {
        if (!(await this.handOver(name, file))) await this.volumes.remove(name);
      }
      await rm(file, { force: true });
    });
  }

  private async handOver(name: string, from: string): Promise<boolean> {
    const holders = (await readdir(this.layout.held()).catch(ignoreMissing)) ?? [];
    for (const other of [
      ...holders.map((holder) => this.layout.held(holder)),
      ...(await this.layout.containerIds()).map((id) => this.fileOf(id)),
    ]) {
      const claims = await read(other);
      if (other === from || !Object.hasOwn(claims, name)) continue;
      await write(other, { ...claims, [name]: true });
      return true;
    }
    return false;
  }
}

async function read(file: string): Promise<Claims> {
  return JSON.parse((await readFile(file, 'utf8').catch(ignoreMissing)) || '{}') as Claims;
}

async function write(file: string, claims: Claims): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, JSON.stringify(claims));
}
