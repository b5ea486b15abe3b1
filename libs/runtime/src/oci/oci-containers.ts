import { existsSync } from 'node:fs';
import { link, mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import {
  MEMORY_LOST,
  PaddockError,
  WORKSPACE_DIRECTORY,
  type CaptureMode,
  type Fit,
} from '@paddock/contracts';
import { assertFit } from '../fit';
import { isAlive } from '../process-identity';
import { removeTree } from '../remove-tree';
import { runProgram } from '../run-program';
import type { ContainerLimits, MachineSpec, Restore } from '../runtime';
import type { StateLayout } from '../state-layout';
import type { Volumes } from '../volumes/volumes';
import { cgroupsOf, limitsNotInForce, resourcesFor, setCgroup, setFrozen } from './cgroups';
import type { ContainerPlan } from './container-config';
import { Gvisor, withGvisorsThreads } from './gvisor';
import type { HostMode } from './host-mode';
import { readInit } from './init-process';
import { saveLayer } from './stage';
import { runcOptions, startContainer } from './start-container';

/** All that it takes to start a container again. It holds no credential. */
interface StoredPlan {
  plan: Omit<ContainerPlan, 'machine'>;
  machine?: MachineSpec;
}

/** Starts, stops and saves containers, under runc or gVisor. */
export class OciContainers {
  readonly gvisor: Gvisor;

  constructor(
    private readonly layout: StateLayout,
    private readonly volumes: Volumes,
  ) {
    this.gvisor = new Gvisor(layout);
  }

  async create({ plan, machine }: StoredPlan, restore?: Restore): Promise<void> {
    const { id } = plan;
    if (restore?.fit.memory) {
      // Its processes have mapped the kit that they started with, which an upgrade has not removed.
      const kit = join('kits', basename(restore.fit.memory['kit'] ?? ''));
      if (existsSync(join(this.layout.shared, kit))) plan = { ...plan, kit };
      assertFit(restore.fit.memory, plan.gvisor ? await memoryFit(plan) : {});
      await mkdir(this.gvisor.checkpointFolder(id), { recursive: true });
      await rename(join(restore.folder, 'memory'), join(this.gvisor.checkpointFolder(id), 'checkpoint.img'));
    }
    if (restore) assertFit(restore.fit.layer, layerFit(plan));
    await mkdir(this.layout.container(id), { recursive: true });
    if (machine)
      await writeFile(
        this.layout.container(id, 'plan.json'),
        JSON.stringify({ plan, machine: { ...machine, buckets: {} } }),
      );
    await this.start(
      { plan, machine },
      { layer: restore && join(restore.folder, 'layer'), memory: restore?.fit.memory !== undefined },
    );
  }

  async update(id: string, mode: HostMode, wanted: Omit<ContainerLimits, 'diskBytes'>): Promise<void> {
    const { controllers } = mode;
    if (controllers.length === 0) return;
    const init = readInit(this.layout, id);
    const limits = init?.fileServer ? withGvisorsThreads(wanted) : wanted;
    if (init?.fileServer) {
      await setCgroup(join(this.layout.label, id), limits);
    } else {
      const file = this.layout.container(id, 'resources.json');
      await writeFile(file, JSON.stringify(resourcesFor(limits, controllers)));
      await runProgram('runc', [...runcOptions(this.layout, mode), 'update', '--resources', file, id]);
    }
    const lacking = limitsNotInForce(init?.cgroups ?? {}, limits, controllers);
    if (lacking.length > 0)
      throw new Error(`The kernel did not take the new limits on ${lacking.join(', ')}`);
  }

  async freeze(id: string, frozen: boolean): Promise<void> {
    if (this.gvisor.isSuspended(id)) return frozen ? undefined : this.revive(id);
    const init = readInit(this.layout, id);
    if (init?.fileServer) return this.gvisor.freeze(id, frozen, (await this.stored(id)).plan.gvisor);
    if (!init || !isAlive(init)) throw new Error(`Container ${id} is not running`);
    // A container that has no cgroup of its own is in ours.
    const { freezer } = cgroupsOf(init.pid);
    if (!freezer?.includes(id)) throw new Error(`Container ${id} has no freezer`);
    await setFrozen(freezer, frozen);
  }

  async capture(id: string, mode: CaptureMode, folder: string): Promise<Fit> {
    const { plan } = await this.stored(id);
    if (mode === 'Hibernate') {
      await link(await this.gvisor.checkpoint(id), join(folder, 'memory'));
      await this.layout.keepThroughUpgrades(join(this.layout.shared, plan.kit));
    } else {
      await this.freeze(id, true);
    }
    await saveLayer(
      this.layout,
      id,
      join(folder, 'layer'),
      mode === 'Stop' ? `.${WORKSPACE_DIRECTORY}` : '.',
    );
    return { layer: layerFit(plan), ...(mode === 'Hibernate' && { memory: await memoryFit(plan) }) };
  }

  private async start({ plan, machine }: StoredPlan, from: ContainerPlan['from']): Promise<void> {
    await startContainer(this.layout, {
      ...plan,
      from,
      machine: machine && { mounts: await this.volumes.pin(plan.id, machine) },
    });
    await this.volumes.unpin(plan.id);
    if (plan.gvisor) await removeTree(this.gvisor.checkpointFolder(plan.id));
  }

  /** Runs a container on from its checkpoint, on the disk that it still has. Failing that, its files at least are kept. */
  private async revive(id: string): Promise<void> {
    const init = readInit(this.layout, id);
    const [memory, stored] = await Promise.all([this.gvisor.hasCheckpoint(id), this.stored(id)]);
    if (!memory && init && isAlive(init)) {
      await removeTree(this.gvisor.checkpointFolder(id));
      return this.gvisor.freeze(id, false);
    }
    const again = async (from: ContainerPlan['from']): Promise<boolean> => {
      await this.volumes.unpin(id);
      await this.start(stored, from);
      return true;
    };
    if (memory && (await again({ memory }).catch(() => false))) return;
    await again({ memory: false });
    throw new PaddockError(
      'conflict',
      'Its processes were lost, so its entrypoint runs again on the files that it had.',
    ).withCode(MEMORY_LOST);
  }

  private async stored(id: string): Promise<StoredPlan> {
    return JSON.parse(await readFile(this.layout.container(id, 'plan.json'), 'utf8')) as StoredPlan;
  }
}

/** A built-in image follows its host's packages, which a layer hardly touches, since they are read-only. */
function layerFit({ image, mode }: StoredPlan['plan']): Record<string, string> {
  return {
    runtime: mode.loopDisks ? 'oci' : 'oci without disks',
    architecture: process.arch,
    image: image.hostFolders.length > 0 ? 'built-in' : basename(join(image.root, '..')),
  };
}

async function memoryFit({ image, kit }: StoredPlan['plan']): Promise<Record<string, string>> {
  return { ...(await Gvisor.fit()), kit: basename(kit), 'image version': image.root };
}
