import { PaddockError, quote } from '@paddock/contracts';

/** For saving or unpacking a container's files or memory. */
export const CAPTURE_MS = 3_600_000;

/** Throws unless this node has all that a part of a snapshot was made with. */
export function assertFit(needed: Record<string, string> = {}, present: Record<string, string>): void {
  for (const [name, value] of Object.entries(needed)) {
    if (present[name] !== value)
      throw new PaddockError(
        'invalid',
        `The snapshot needs the ${name} ${quote(value)}, and this node has ${quote(present[name] ?? 'none')}.`,
      );
  }
}
