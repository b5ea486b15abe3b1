import { normalizeWorkspacePath, PaddockError, PAX_MODIFIED_AT } from '@paddock/contracts';
import type { Header } from 'tar-stream';
import type { Entry } from '../store/workspace.tables';

const TAR_TYPES = { file: 'file', folder: 'directory', link: 'symlink' } as const;
const LINK_TARGET_BYTES = 4095;
const LAST_TIME = Date.UTC(9999, 0);

/** Reads a header that a sandbox wrote, believing none of it. Throws `invalid` for one that cannot be stored. */
export function toEntry(header: Header): Entry {
  const kind = (['file', 'folder', 'link'] as const).find((each) => TAR_TYPES[each] === header.type);
  const path = normalizeWorkspacePath(header.name);
  const linkTarget = header.linkname ?? '';
  const size = kind === 'file' ? (header.size ?? 0) : 0;
  if (
    !kind ||
    path === '' ||
    !Number.isSafeInteger(size) ||
    size < 0 ||
    Buffer.byteLength(linkTarget) > LINK_TARGET_BYTES
  ) {
    throw new PaddockError('invalid', 'it is not an ordinary file, folder or link');
  }
  const modifiedAt = Math.floor(
    Number((header.pax as Record<string, string> | null)?.[PAX_MODIFIED_AT] ?? header.mtime),
  );
  return {
    path,
    kind,
    size,
    mode: (header.mode ?? 0o644) & 0o777,
    modified_at: modifiedAt >= 0 && modifiedAt < LAST_TIME ? modifiedAt : Date.now(),
    object_key: null,
    link_target: kind === 'link' ? linkTarget : null,
  };
}

export function toHeader(entry: Entry, name: string): Partial<Header> & Pick<Header, 'name'> {
  return {
    name,
    type: TAR_TYPES[entry.kind],
    size: entry.size,
    mode: entry.mode,
    mtime: new Date(entry.modified_at),
    linkname: entry.link_target ?? undefined,
  };
}
