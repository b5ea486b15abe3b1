import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import { PaddockError, type RegistryCredentials } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import type { Blueprint } from './container';
import { LocalNode } from './local-node';
import { credentialsFor } from './registry-credentials';

@Injectable()
export class PullImage {
  constructor(
    private readonly node: LocalNode,
    private readonly settings: Settings,
  ) {}

  /** The signal ends the wait, and not the pull, which others may share. Returns the credentials that the image takes. */
  async pull(
    { image, machine, secrets }: Blueprint,
    signal: AbortSignal,
  ): Promise<RegistryCredentials | undefined> {
    const credentials = secrets?.registry ?? (await this.operatorsCredentials(image));
    signal.throwIfAborted();
    await Promise.race([
      this.node.runtime.pull(image, credentials, machine ? 'machine' : 'session'),
      once(signal, 'abort'),
    ]);
    signal.throwIfAborted();
    return credentials;
  }

  private async operatorsCredentials(image: string): Promise<RegistryCredentials | undefined> {
    const file = this.settings.env.PADDOCK_REGISTRY_AUTH_FILE;
    const config =
      file === undefined
        ? undefined
        : await readFile(file).catch((cause: unknown) => {
            throw new PaddockError(
              'invalid',
              'The file named by PADDOCK_REGISTRY_AUTH_FILE cannot be read.',
              undefined,
              { cause },
            );
          });
    return config && credentialsFor(image, config);
  }
}
