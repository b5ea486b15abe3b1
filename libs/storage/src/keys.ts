import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

export interface S3Settings {
  bucket: string;
  region: string;
  /** Left out for AWS itself. */
  endpoint?: string;
  /** Where callers reach the store, if not at `endpoint`. Signed URLs point there. */
  publicEndpoint?: string;
}

export interface StorageSettings {
  /** Without it, objects are files in the data folder. */
  s3?: S3Settings;
  dataDirectory: string;
}

export function objectFolder(settings: StorageSettings): string {
  return join(settings.dataDirectory, 'objects');
}

export function workspacePrefix(sessionId: string): string {
  return `workspaces/${sessionId}/`;
}

export function resultPrefix(executionId: string): string {
  return `results/${executionId}/`;
}

/** Where an operator finds a workspace's objects. */
export function workspaceLocation(settings: StorageSettings, sessionId: string): string {
  const root = settings.s3 ? `s3://${settings.s3.bucket}` : pathToFileURL(objectFolder(settings)).href;
  return `${root}/${workspacePrefix(sessionId)}`;
}
