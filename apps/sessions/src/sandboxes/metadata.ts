import { LIMITS, PaddockError } from '@paddock/contracts';

/** A null value removes its key. */
export function withMetadata(
  metadata: Record<string, string>,
  changes: Record<string, string | null>,
): Record<string, string> {
  const pairs = Object.entries({ ...metadata, ...changes }).filter(
    (pair): pair is [string, string] => pair[1] !== null,
  );
  if (pairs.length <= LIMITS.metadataEntries) return Object.fromEntries(pairs);
  throw new PaddockError('invalid', `metadata can hold at most ${LIMITS.metadataEntries} entries.`);
}
