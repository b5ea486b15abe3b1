import type { WorkspaceFile, WorkspaceTarget } from '../records/file';
import type { ListFilesRequest } from '../requests/files';
import type { Page } from '../requests/page';
import { subject } from './subject';

export const Files = {
  list: subject<ListFilesRequest & { session_id: string }, Page<WorkspaceFile>>('files', 'list'),
  find: subject<{ session_id: string; path: string }, WorkspaceTarget>('files', 'find'),
};
