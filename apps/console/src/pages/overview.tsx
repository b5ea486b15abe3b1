import type { Session } from '@paddock/client';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ofKind, useLoad } from '../data/use-load';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { Badge, cpuOf, memoryOf, Time } from '../parts/values';
import { Activity } from './activity';

export function Overview(): VNode {
  const [withEnded, showEnded] = useState(false);
  const refreshing = { when: ofKind('session'), sampled: true };
  const live = useLoad(({ sessions }) => sessions.live(), [], refreshing);
  const recent = useLoad(
    async ({ sessions }) => (withEnded ? (await sessions.list({ limit: 200 })).sessions : []),
    [withEnded],
    refreshing,
  );
  const { value: containers } = useLoad(
    async ({ cluster }) => new Map((await cluster.containers()).map((each) => [each.session_id, each])),
    [],
    { sampled: true },
  );
  const expiry = ({ expires_at: at, ended_at: ended }: Session): VNode | string | null =>
    at ? <Time at={at} /> : ended ? null : 'never';
  return (
    <>
      <Activity live={live.value?.length} />
      <section class="card" aria-label="Sessions">
        <div class="row">
          <h2 class="grow">Sessions</h2>
          <label class="row muted">
            <input type="checkbox" checked={withEnded} onChange={() => showEnded(!withEnded)} />
            The newest 200, ended ones too
          </label>
        </div>
        <Loaded from={withEnded ? recent : live}>
          {(sessions) => (
            <Table
              rows={sessions}
              keyOf={(row) => row.session_id}
              empty={
                <Empty title="No session is running">
                  Try the <a href="#/playground">playground</a>, or run <code>paddock create</code>.
                </Empty>
              }
              columns={{
                Session: (row) => (
                  <a href={`#/sessions/${row.session_id}`}>
                    <code>{row.session_id}</code>
                  </a>
                ),
                Status: (row) => <Badge status={row.status} />,
                From: (row) => row.template_id ?? row.image,
                CPU: (row) => cpuOf(containers?.get(row.session_id)),
                Memory: (row) => memoryOf(containers?.get(row.session_id)),
                Created: (row) => <Time at={row.created_at} />,
                Expires: expiry,
              }}
            />
          )}
        </Loaded>
      </section>
    </>
  );
}
