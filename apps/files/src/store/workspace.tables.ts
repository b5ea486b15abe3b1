import type { Table } from '@paddock/persistence';

export interface WorkspaceRow {
  sequence?: number;
  session_id: string;
  used_bytes: number;
  entry_count: number;
  /** The earliest time at which the workspace could be due for deletion. */
  check_at: number;
}

/** A file, folder or link. Paths live here, and objects have random keys, so no path ever reaches a host's disk. */
export interface Entry {
  path: string;
  kind: 'file' | 'folder' | 'link';
  size: number;
  mode: number;
  modified_at: number;
  object_key: string | null;
  link_target: string | null;
}

export interface EntryRow extends Entry {
  sequence?: number;
  session_id: string;
}

export const workspaces: Table<WorkspaceRow> = {
  name: 'workspaces',
  columns: {
    sequence: 'serial',
    session_id: 'name',
    used_bytes: 'integer',
    entry_count: 'integer',
    check_at: 'integer',
  },
  indices: [
    { name: 'workspaces_session', columns: ['session_id'], unique: true },
    { name: 'workspaces_check_at', columns: ['check_at'] },
  ],
};

export const entries: Table<EntryRow> = {
  name: 'workspace_entries',
  columns: {
    sequence: 'serial',
    session_id: 'name',
    path: 'path',
    kind: 'name',
    size: 'integer',
    mode: 'integer',
    modified_at: 'integer',
    object_key: 'name?',
    link_target: 'text?',
  },
  indices: [{ name: 'workspace_entries_path', columns: ['session_id', 'path'], unique: true }],
};
