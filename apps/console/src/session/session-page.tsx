import { byteSize, type Session } from '@paddock/client';
import type { VNode } from 'preact';
import { about, useLoad } from '../data/use-load';
import { Action } from '../parts/action';
import { Loaded } from '../parts/states';
import { Badge, cpuOf, Facts, memoryOf, Time } from '../parts/values';
import { ExecutionsTab } from './executions-tab';
import { FilesTab } from './files-tab';
import { LogsTab } from './logs-tab';
import { TerminalTab } from './terminal-tab';

const TABS = Object.entries({
  Executions: ExecutionsTab,
  Files: FilesTab,
  Logs: LogsTab,
  Terminal: TerminalTab,
});

function Summary({ session }: { session: Session }): VNode {
  const { session_id: id, status, container_id: containerId, ended_at: ended, expires_at: expires } = session;
  // One that is paused, or starting, may have no container.
  const { value: container } = useLoad(
    async ({ cluster }) => (ended ? undefined : cluster.container(containerId)),
    [containerId, status],
    { sampled: true },
  );
  const remarks = [session.status_reason, ...session.notices].filter(Boolean).join('\n');
  return (
    <>
      <div class="row">
        <h1>
          <code>{id}</code>
        </h1>
        <span class="grow">
          <Badge status={status} />
        </span>
        {status === 'running' && <Action label="Pause" run={({ sandboxes }) => sandboxes.pause(id)} />}
        {status === 'paused' && <Action label="Resume" run={({ sandboxes }) => sandboxes.resume(id)} />}
        {!ended && (
          <Action label="Delete" question={`Delete ${id}?`} run={({ sessions }) => sessions.delete(id)} />
        )}
      </div>
      {remarks && <p class="remark">{remarks}</p>}
      <Facts
        facts={{
          From: session.template_id ?? session.image,
          Node: `${session.runtime_node} (${session.runtime_type})`,
          Created: <Time at={session.created_at} />,
          ...(ended
            ? { Ended: <Time at={ended} /> }
            : { Expires: expires ? <Time at={expires} /> : 'never' }),
          CPU: cpuOf(container),
          Memory: memoryOf(container),
          Disk: container?.usage && `${byteSize(container.usage.disk_bytes)} of ${session.resources.disk}`,
        }}
      />
    </>
  );
}

export function SessionPage({ id, tab }: { id: string; tab?: string }): VNode {
  const session = useLoad(({ sessions }) => sessions.get(id), [id], { when: about(id) });
  const Tab = TABS.find(([title]) => title.toLowerCase() === tab)?.[1] ?? ExecutionsTab;
  return (
    <Loaded from={session}>
      {(value) => (
        <>
          <Summary session={value} />
          <nav class="tabs" aria-label="Parts of the session">
            {TABS.map(([title, each]) => (
              <a
                key={title}
                href={`#/sessions/${id}/${title.toLowerCase()}`}
                aria-current={each === Tab ? 'page' : undefined}
              >
                {title}
              </a>
            ))}
          </nav>
          <Tab session={value} />
        </>
      )}
    </Loaded>
  );
}
