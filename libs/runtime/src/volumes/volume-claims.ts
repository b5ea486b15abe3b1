import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { PaddockError, quote, type VolumeSource } from '@paddock/contracts';
import { Mutex } from 'async-mutex';
import { ignoreMissing } from '../missing';
import type { StateLayout } from '../state-layout';
import type { NamedVolumes } from './named-volumes';

export type Claim = Extract<VolumeSource, { kind: 'named' }>;

/** By name: whether the volume is to be deleted with the container. */
type Claims = Record<string, boolean>;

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
    throw new PaddockError(
      'invalid',
      `There is no volume ${quote(refused.name)}, and createIfNotExists is false.`,
    ).withCode('VOLUME::PVC_NOT_FOUND');
  }

  async claim(id: string, wanted: Claim[]): Promise<void> {
    if (wanted.length === 0) return;
    await this.turns.runExclusive(async () => {
      const missing = await this.check(wanted);
      const doomed = missing.filter((claim) => claim.delete_with_sandbox).map(({ name }) => name);
      await this.write(id, Object.fromEntries(wanted.map(({ name }) => [name, doomed.includes(name)])));
      for (const { name } of missing) await this.volumes.create(name);
    });
  }

  /** Call it once the container has stopped. */
  async release(id: string): Promise<void> {
    if (Object.keys(await this.read(id)).length === 0) return;
    await this.turns.runExclusive(async () => {
      const own = await this.read(id);
      for (const name of Object.keys(own).filter((each) => own[each])) {
        if (!(await this.handOver(name, id))) await this.volumes.remove(name);
      }
      await rm(this.layout.container(id, 'claims.json'), { force: true });
    });
  }

  private async handOver(name: string, from: string): Promise<boolean> {
    for (const other of await this.layout.containerIds()) {
      const claims = await this.read(other);
      if (other === from || !Object.hasOwn(claims, name)) continue;
      await this.write(other, { ...claims, [name]: true });
      return true;
    }
    return false;
  }

  private async read(id: string): Promise<Claims> {
    return JSON.parse(
      (await readFile(this.layout.container(id, 'claims.json'), 'utf8').catch(ignoreMissing)) || '{}',
    ) as Claims;
  }

  private async write(id: string, claims: Claims): Promise<void> {
    await mkdir(this.layout.container(id), { recursive: true });
    await writeFile(this.layout.container(id, 'claims.json'), JSON.stringify(claims));
  }
}
