export interface WorkspaceFile {
  path: string;
  size: number;
  mime_type: string;
  modified_at: string;
}

/** What a path in a workspace stands for. `key` names a file's bytes in the object store. */
export type WorkspaceTarget =
  { kind: 'folder'; path: string } | (WorkspaceFile & { kind: 'file'; key: string });

/** The internal HTTP routes of the services that move file bodies. */
export const TRANSFER_ROUTES = {
  /** On `files`. POST a multipart form, with `?path=` if the caller gave one. */
  upload: (sessionId: string): string => `/workspaces/${sessionId}/upload`,
  /** On `files`. GET a tar stream of the folder at `?path=`. */
  archive: (sessionId: string): string => `/workspaces/${sessionId}/archive`,
  /** On `files`. POST what an executor sends to `CALLBACK_ROUTES.changes`, with `?container=`. */
  changes: (sessionId: string): string => `/workspaces/${sessionId}/changes`,
  /** On `files`. POST what an executor sends to `CALLBACK_ROUTES.deletions`, with `?container=`. */
  deletions: (sessionId: string): string => `/workspaces/${sessionId}/deletions`,
  /** On a node. After an upgrade, the connection leads to that port of the container. */
  tunnel: (containerId: string, port: number | string): string => `/containers/${containerId}/ports/${port}`,
  /** On a node. PUT what its executor takes at `EXECUTOR_ROUTES.file`. */
  delivery: (containerId: string): string => `/containers/${containerId}/file`,
} as const;
