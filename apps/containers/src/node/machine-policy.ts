import { Injectable } from '@nestjs/common';
import {
  needsKubernetes,
  PaddockError,
  quote,
  type Machine,
  type SandboxSecrets,
  type Volume,
} from '@paddock/contracts';
import type { MachineSpec } from '@paddock/runtime';
import { Settings } from '@paddock/service';
import { LocalNode } from './local-node';

const ARCHITECTURE = process.arch === 'x64' ? 'amd64' : process.arch;

/** What this node and its operator allow a machine. */
@Injectable()
export class MachinePolicy {
  constructor(
    private readonly node: LocalNode,
    private readonly settings: Settings,
  ) {}

  /** Throws for what the node cannot do, and returns what the caller should know of the rest. */
  async check(machine: Machine): Promise<string[]> {
    const { platform, needs_disk_limit, volumes } = machine;
    const { limits } = this.node.capabilities;
    const { local } = this.node.runtime;
    if (platform && (platform.os !== 'linux' || (local && platform.arch !== ARCHITECTURE)))
      throw new PaddockError(
        'invalid',
        `No node has the platform ${platform.os}/${platform.arch}. This one is linux${local ? `/${ARCHITECTURE}` : ''}.`,
      );
    if (local && needsKubernetes(machine))
      throw new PaddockError('invalid', 'Its pool needs a node on Kubernetes.');
    if (needs_disk_limit && !limits.sandbox_disk.enforced)
      throw new PaddockError(
        'invalid',
        'This node cannot enforce a disk limit on a sandbox.',
        limits.sandbox_disk.remedy,
      );
    await this.node.runtime.volumes.check(this.specOf(machine));
    const volumeNotices = volumes.flatMap(({ name, source }) => {
      if (source.kind !== 'named') return [];
      if (local) return `Its volume ${name} has no size limit.`;
      return source.delete_with_sandbox ? `The claim of its volume ${name} will not be deleted with it.` : [];
    });
    return [...this.node.unenforced('sandbox_disk'), ...volumeNotices];
  }

  specOf({ volumes, platform, pod }: Machine, secrets?: SandboxSecrets): MachineSpec {
    return {
      volumes: volumes.map((volume) => this.allowed(volume)),
      platform,
      pod,
      hostRoots: this.settings.env.PADDOCK_HOST_VOLUMES,
      buckets: secrets?.buckets ?? {},
    };
  }

  /** A bucket's endpoint and options reach a program that runs as root, so only the operator's own are used. */
  private allowed(volume: Volume): Volume {
    const { source } = volume;
    if (source.kind !== 'bucket') return volume;
    const { PADDOCK_BUCKET_ENDPOINTS: endpoints, PADDOCK_BUCKET_OPTIONS: options } = this.settings.env;
    const given = source.endpoint.replace(/\/$/, '');
    const endpoint = endpoints
      .map((url) => new URL(url))
      .find(({ origin, host }) => given === origin || given === host)?.origin;
    if (!endpoint)
      throw new PaddockError(
        'invalid',
        `PADDOCK_BUCKET_ENDPOINTS does not allow the endpoint of volume ${quote(volume.name)}.`,
      ).withCode('VOLUME::INVALID_OSSFS_ENDPOINT');
    const refused = source.options.find(
      (option) =>
        !options.includes(option) &&
        !(/^\w+=[\w.-]+$/.test(option) && options.includes(option.replace(/=.*/, '=*'))),
    );
    if (refused !== undefined || source.options.some((option) => option.endsWith('=*')))
      throw new PaddockError(
        'invalid',
        `PADDOCK_BUCKET_OPTIONS does not allow the option ${quote(refused?.split('=')[0] ?? '*')}.`,
      ).withCode('VOLUME::INVALID_OSSFS_OPTION');
    return { ...volume, source: { ...source, endpoint } };
  }
}
