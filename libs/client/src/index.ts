export type {
  Artifact,
  ContainerDetails,
  EgressPolicy,
  EgressRule,
  ExecutionSummary,
  Language,
  NodeDetails,
  PaddockEvent,
  PauseMode,
  Session,
  Template,
  VaultView,
  WorkspaceFile,
} from '@paddock/contracts';
export { ApiError } from './api-error';
export { bytesUpTo } from './bodies';
export type { Egress, NewBinding, NewCredential, VaultMutation } from './egress';
export type { EventQuery } from './events';
export type { Execd, RunEvent, RunOutcome } from './execd/execd';
export type { FileInfo } from './execd/sandbox-files';
export type { Terminal } from './execd/terminal';
export type { ExecutionDetails, Result, Submission } from './executions';
export { Paddock, type PaddockOptions } from './paddock';
export type { Capacity, NewPool, Pool } from './pools';
export type { NewSandbox, Sandbox } from './sandbox-types';
export type { NewSession } from './sessions';
export type { Claim, Snapshot, SnapshotStrategy } from './snapshots';
export type { NewTemplate } from './templates';
export { byteSize, relativeTime } from './wording';
