import { Injectable } from '@nestjs/common';
import { PaddockError, quote, type Machine, type SandboxSecrets, type Volume } from '@paddock/contracts';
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
    if (platform && (platform.os !== 'linux' || platform.arch !== ARCHITECTURE))
      throw new PaddockError(
        'invalid',
        `No node has the platform ${platform.os}/${platform.arch}. This one is linux/${ARCHITECTURE}.`,
      );
    if (needs_disk_limit && !limits.sandbox_disk.enforced)
      throw new PaddockError(
        'invalid',
        'This node cannot enforce a disk limit on a sandbox.',
        limits.sandbox_disk.remedy,
      );
    await this.node.runtime.volumes.check(this.specOf(machine));
    const lacking = (['cpu', 'memory', 'processes', 'sandbox_disk'] as const).filter(
      (name) => !limits[name].enforced,
    );
    return [
      ...lacking.map((name) => `Its ${name.replace('sandbox_', '')} limit is not enforced.`),
      ...volumes
        .filter(({ source }) => source.kind === 'named')
        .map(({ name }) => `Its volume ${name} has no size limit.`),
    ];
  }

  specOf({ volumes }: Machine, secrets?: SandboxSecrets): MachineSpec {
    return {
      volumes: volumes.map((volume) => this.allowed(volume)),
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
