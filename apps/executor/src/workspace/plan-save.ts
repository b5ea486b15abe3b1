import type { Scan, Scanned } from './scan';

export interface SavePlan {
  deleted: string[];
  changed: [path: string, entry: Scanned][];
  /** Changed, but with no room in the quota. */
  overQuota: string[];
}

/** What must be sent for the store to match a scan. `saved` has the stamp of each entry that the store holds. */
export function planSave(
  saved: ReadonlyMap<string, string>,
  { entries, complete }: Pick<Scan, 'entries' | 'complete'>,
  quotaBytes: number,
): SavePlan {
  const plan: SavePlan = {
    deleted: complete ? [...saved.keys()].filter((path) => !entries.has(path)) : [],
    changed: [],
    overQuota: [],
  };
  const differing: SavePlan['changed'] = [];
  let usedBytes = 0;
  for (const [path, entry] of entries) {
    if (saved.get(path) === entry.stamp) usedBytes += entry.size;
    else differing.push([path, entry]);
  }
  // The smallest first, so that one huge file costs no other its place. A sparse file may be terabytes to read.
  for (const [path, entry] of differing.sort(([, first], [, second]) => first.size - second.size)) {
    usedBytes += entry.size;
    if (usedBytes > quotaBytes && entry.size > 0) plan.overQuota.push(path);
    else plan.changed.push([path, entry]);
  }
  return plan;
}
