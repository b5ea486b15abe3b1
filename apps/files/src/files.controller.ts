import { Controller } from '@nestjs/common';
import {
  Files,
  type ListFilesRequest,
  type Page,
  type WorkspaceFile,
  type WorkspaceTarget,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { BrowseWorkspace } from './browsing/browse-workspace';

@Controller()
export class FilesController {
  constructor(private readonly browsing: BrowseWorkspace) {}

  @Answers(Files.list)
  list(request: ListFilesRequest & { session_id: string }): Promise<Page<WorkspaceFile>> {
    return this.browsing.list(request);
  }

  @Answers(Files.find)
  find({ session_id, path }: { session_id: string; path: string }): Promise<WorkspaceTarget> {
    return this.browsing.find(session_id, path);
  }
}
