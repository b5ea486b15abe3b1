import type { Paddock } from '@paddock/client';
import type { VNode } from 'preact';
import { ofKind, useLoad } from '../data/use-load';
import { Action } from '../parts/action';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { Badge } from '../parts/values';

async function start({ sessions }: Paddock, template: string): Promise<void> {
  location.hash = `#/sessions/${(await sessions.create({ template_id: template })).session_id}/terminal`;
}

export function Templates(): VNode {
  const templates = useLoad((paddock) => paddock.templates.list(), [], { when: ofKind('template') });
  return (
    <section class="card">
      <h2>Templates</h2>
      <Loaded from={templates}>
        {(rows) => (
          <Table
            rows={rows}
            keyOf={(row) => row.id}
            empty={
              <Empty title="There are no templates">
                Make one with <code>paddock templates create</code>.
              </Empty>
            }
            columns={{
              Template: (row) => <code>{row.id}</code>,
              Name: (row) => row.name,
              Image: (row) => row.image,
              CPU: (row) => row.default_resources.cpu,
              Memory: (row) => row.default_resources.memory,
              Disk: (row) => row.default_resources.disk,
              Network: (row) => (row.security_context.network_enabled ? 'yes' : 'no'),
              '': (row) =>
                row.deprecated ? (
                  <Badge status="deprecated" />
                ) : (
                  <Action label="Start a session" run={(paddock) => start(paddock, row.id)} />
                ),
            }}
          />
        )}
      </Loaded>
    </section>
  );
}
