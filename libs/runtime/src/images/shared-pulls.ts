import { CAUSES, PaddockError, quote } from '@paddock/contracts';
import { Semaphore } from 'async-mutex';
import { BUILT_IN_IMAGES } from './built-in';

export const PULL_MS = 30 * 60_000;
const PARALLEL_PULLS = 4;

export function pullFailed(image: string, reason: string): PaddockError {
  return new PaddockError(
    'invalid',
    `The image ${quote(image)} ${CAUSES.IMAGE_PULL_FAILED}: ${reason.slice(0, 500)}`,
  );
}

/** That name on Docker Hub is not ours, so a misspelt built-in image must not be looked for there. */
export function assertPullable(image: string): void {
  if (!image.startsWith('paddock/')) return;
  throw new PaddockError(
    'invalid',
    `This node has no image ${quote(image)}, and names under paddock/ are never pulled.`,
    `The built-in images are ${BUILT_IN_IMAGES.join(', ')}.`,
  );
}

/** One pull for each name, and a few at a time. */
export class SharedPulls {
  private readonly pulls = new Map<string, Promise<void>>();
  private readonly turns = new Semaphore(PARALLEL_PULLS);

  async join(image: string, fetch: () => Promise<void>): Promise<void> {
    assertPullable(image);
    const pull =
      this.pulls.get(image) ?? this.turns.runExclusive(fetch).finally(() => this.pulls.delete(image));
    this.pulls.set(image, pull);
    return pull;
  }
}
