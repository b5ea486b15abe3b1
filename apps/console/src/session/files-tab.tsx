import { byteSize, type Paddock, type Session } from '@paddock/client';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { about, useLoad } from '../data/use-load';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { Time } from '../parts/values';
import { FilePreview, type ShownFile } from './file-preview';

type Entry = ShownFile & { type: string; modified_at: string };
type Listing = { entries: Entry[]; total?: number };

async function stored(paddock: Paddock, id: string): Promise<Listing> {
  const { files, total } = await paddock.files.list(id, { limit: 200 });
  return {
    total,
    entries: files.map((file) => ({
      ...file,
      type: 'file',
      read: () => paddock.files.download(id, file.path),
    })),
  };
}

async function live(paddock: Paddock, id: string, folder: string): Promise<Listing> {
  const { files } = await paddock.sandboxes.connect(id);
  return {
    entries: (await files.list(folder)).map((file) => ({ ...file, read: () => files.read(file.path) })),
  };
}

/** A session's files are stored, and outlast it. A sandbox's are only in the sandbox, and are browsed folder by folder. */
export function FilesTab({ session: { session_id: id, template_id, status } }: { session: Session }): VNode {
  const browsing = template_id === null && status === 'running';
  const [folder, setFolder] = useState(WORKSPACE_DIRECTORY);
  const [chosen, choose] = useState<Entry | undefined>(undefined);
  const listing = useLoad(
    (paddock) => (browsing ? live(paddock, id, folder) : stored(paddock, id)),
    [id, browsing, folder],
    { when: about(id) },
  );
  const name = (entry: Entry): VNode => (
    <button class="link" onClick={() => (entry.type === 'directory' ? setFolder(entry.path) : choose(entry))}>
      {browsing ? entry.path.split('/').at(-1) : entry.path}
      {entry.type === 'directory' && '/'}
    </button>
  );
  return (
    <div class={chosen && 'columns'}>
      <div class="card">
        <div class="row">
          <code class="grow">{browsing ? folder : WORKSPACE_DIRECTORY}</code>
          {browsing && folder !== '/' && (
            <button onClick={() => setFolder(folder.replace(/\/[^/]*$/, '') || '/')}>Up</button>
          )}
          <button onClick={listing.reload}>Refresh</button>
        </div>
        <Loaded from={listing}>
          {({ entries, total }) => (
            <Table
              rows={entries}
              total={total}
              keyOf={(row) => row.path}
              selected={chosen?.path}
              empty={<Empty title="No files here" />}
              columns={{
                Name: name,
                Size: (row) => (row.type === 'file' ? byteSize(row.size) : null),
                Changed: (row) => <Time at={row.modified_at} />,
              }}
            />
          )}
        </Loaded>
      </div>
      {chosen && (
        <div class="card">
          <FilePreview key={chosen.modified_at} file={chosen} />
        </div>
      )}
    </div>
  );
}
