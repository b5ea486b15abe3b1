import { Database } from '@paddock/persistence';
import { runService } from '@paddock/service';
import { ObjectStore, openObjectStore } from '@paddock/storage';
import { BrowseWorkspace } from './browsing/browse-workspace';
import { FilesController } from './files.controller';
import { PurgeWorkspaces } from './retention/purge-workspaces';
import { EntryStore } from './store/entry.store';
import { schema } from './store/schema';
import { WorkspaceWriter } from './store/workspace-writer';
import { ArchiveFolder } from './transfer/archive-folder';
import { SaveChanges } from './transfer/save-changes';
import { TransferController } from './transfer/transfer.controller';
import { UploadFile } from './transfer/upload-file';

runService('files', async ({ settings, health }) => {
  const objects = await openObjectStore(settings);
  const database = await Database.open(schema, settings);
  health.add('database', () => database.check());
  health.add('storage', () => objects.check());
  return {
    controllers: [FilesController, TransferController],
    providers: [
      { provide: Database, useValue: database },
      { provide: ObjectStore, useValue: objects },
      EntryStore,
      WorkspaceWriter,
      BrowseWorkspace,
      UploadFile,
      SaveChanges,
      ArchiveFolder,
      PurgeWorkspaces,
    ],
  };
});
