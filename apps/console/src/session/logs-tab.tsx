import type { Session } from '@paddock/client';
import type { VNode } from 'preact';
import { about, useLoad } from '../data/use-load';
import { Empty, Loaded } from '../parts/states';
import { Text } from '../parts/values';

const LINES = 500;

export function LogsTab({ session: { session_id: id, ended_at: ended } }: { session: Session }): VNode {
  const logs = useLoad(
    ({ sandboxes }) => (ended ? Promise.resolve('') : sandboxes.logs(id, { tail: LINES })),
    [id, ended],
    { when: about(id), sampled: true },
  );
  return (
    <div class="card">
      <Loaded from={logs}>
        {(text) =>
          text ? (
            <Text title={`The last ${LINES} lines`} text={text} />
          ) : (
            <Empty title={ended ? 'Its log went with its container' : 'Nothing is logged yet'} />
          )
        }
      </Loaded>
    </div>
  );
}
