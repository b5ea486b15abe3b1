import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import { PaddockError } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import { LocalNode } from './local-node';
import { credentialsFor } from './registry-credentials';

@Injectable()
export class PullImage {
  constructor(
    private readonly node: LocalNode,
    private readonly settings: Settings,
  ) {}

  /** The signal ends the wait, and not the pull, which others may share. */
  async pull(image: string, signal: AbortSignal): Promise<void> {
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
    signal.throwIfAborted();
    await Promise.race([
      this.node.runtime.pull(image, config && credentialsFor(image, config)),
      once(signal, 'abort'),
    ]);
    signal.throwIfAborted();
  }
}
