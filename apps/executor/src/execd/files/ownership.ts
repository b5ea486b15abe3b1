import { chmod, chown, mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Accounts } from '../../machine/accounts';
import type { Workload } from '../../machine/workload';
import { badRequest } from '../http/execd-error';
import type { Fields } from '../http/fields';

/** What is left undefined is not changed. */
export interface Ownership {
  mode?: number;
  uid?: number;
  gid?: number;
}

/** On the wire, a mode is a number whose decimal digits are the octal ones. */
export function readOwnership(fields: Fields): Ownership {
  const [digits, owner, group] = [fields.wholeNumber('mode'), fields.text('owner'), fields.text('group')];
  if (digits && !/^[0-7]{1,4}$/.test(String(digits)))
    throw badRequest(`mode must be octal digits such as 755, not ${digits}.`);
  const accounts = owner || group ? new Accounts() : undefined;
  return {
    mode: digits ? parseInt(String(digits), 8) & 0o777 : undefined,
    uid: owner ? accounts?.userId(owner) : undefined,
    gid: group ? accounts?.groupId(group) : undefined,
  };
}

/** A new file belongs to the image's user, unless the caller named another. */
export function orWorkload({ account }: Workload, { mode, uid, gid }: Ownership): Ownership {
  if (uid === undefined && gid === undefined && account.uid === process.getuid?.()) return { mode };
  return { mode, uid: uid ?? account.uid, gid: gid ?? account.gid };
}

export async function applyOwnership(path: string, { mode, uid, gid }: Ownership): Promise<void> {
  if (uid !== undefined || gid !== undefined) await chown(path, uid ?? -1, gid ?? -1);
  if (mode !== undefined) await chmod(path, mode);
}

/** Each folder that it makes gets the owner, so that this owner can remove them again. True if it made any. */
export async function makeFolders(path: string, { uid, gid }: Ownership): Promise<boolean> {
  const first = await mkdir(path, { recursive: true });
  for (let made = path; first && made.length >= first.length; made = dirname(made))
    await applyOwnership(made, { uid, gid });
  return first !== undefined;
}

/** A working folder as a caller named it, made if need be. */
export async function ensureDirectory(workload: Workload, given: string | undefined): Promise<string> {
  if (!given) return workload.directory;
  const path = workload.path(given);
  await makeFolders(path, orWorkload(workload, {}));
  return path;
}
