import type { ExecutionSummary, Session } from '@paddock/client';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { about, useLoad } from '../data/use-load';
import { Empty, Loaded, Spinner } from '../parts/states';
import { Table } from '../parts/table';
import { Badge, duration, Text, Time } from '../parts/values';
import { ResultView } from './result-view';

function Execution({ summary: { id, status } }: { summary: ExecutionSummary }): VNode {
  const details = useLoad(({ executions }) => executions.get(id), [id, status]);
  return (
    <Loaded from={details}>
      {({ code, result }) => (
        <>
          <Text title="Code" text={code} />
          {result ? <ResultView result={result} /> : <Spinner text="Running" />}
        </>
      )}
    </Loaded>
  );
}

export function ExecutionsTab({ session: { session_id: id } }: { session: Session }): VNode {
  const list = useLoad(({ executions }) => executions.list(id, { limit: 200 }), [id], { when: about(id) });
  const [chosen, choose] = useState<string | undefined>(undefined);
  const shown = list.value?.executions.find((each) => each.id === chosen) ?? list.value?.executions[0];
  return (
    <div class={shown && 'columns'}>
      <div class="card">
        <Loaded from={list}>
          {({ executions, total }) => (
            <Table
              rows={executions}
              total={total}
              keyOf={(row) => row.id}
              selected={shown?.id}
              empty={<Empty title="No executions yet">Commands and terminals are not recorded here.</Empty>}
              columns={{
                Execution: (row) => (
                  <button class="link" onClick={() => choose(row.id)}>
                    {row.id}
                  </button>
                ),
                Status: (row) => <Badge status={row.status} />,
                Language: (row) => row.language,
                Took: (row) => (row.execution_time === null ? null : duration(row.execution_time * 1000)),
                Submitted: (row) => <Time at={row.created_at} />,
              }}
            />
          )}
        </Loaded>
      </div>
      {shown && (
        <div class="card stack">
          <Execution summary={shown} />
        </div>
      )}
    </div>
  );
}
