import { byteSize } from '@paddock/client';
import type { VNode } from 'preact';
import { ofKind, useLoad } from '../data/use-load';
import { Action } from '../parts/action';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { Badge, Gauge, Time } from '../parts/values';

export function Nodes(): VNode {
  const nodes = useLoad(({ cluster }) => cluster.nodes(), [], { when: ofKind('node'), sampled: true });
  return (
    <section class="card">
      <h2>Nodes</h2>
      <Loaded from={nodes}>
        {(rows) => (
          <Table
            rows={rows}
            keyOf={(row) => row.node_name}
            empty={<Empty title="No node has registered">Start the containers service on a host.</Empty>}
            columns={{
              Node: (row) => <code>{row.node_name}</code>,
              Status: (row) => (
                <Badge status={row.draining && row.status === 'healthy' ? 'draining' : row.status} />
              ),
              Runtime: (row) => row.runtime_type,
              Sessions: ({ usage, capacity }) => (
                <Gauge value={usage.sessions} max={capacity.max_sessions}>
                  {usage.sessions} of {capacity.max_sessions}
                </Gauge>
              ),
              Memory: ({ usage, capacity }) => (
                <Gauge value={capacity.memory_bytes - usage.free_memory_bytes} max={capacity.memory_bytes}>
                  {byteSize(usage.free_memory_bytes)} free
                </Gauge>
              ),
              Cores: (row) => row.capacity.cpu_cores,
              Seen: (row) => <Time at={row.last_seen_at} />,
              '': ({ node_name: name, draining }) => (
                <Action
                  label={draining ? 'End the drain' : 'Drain'}
                  run={({ cluster }) => cluster.drain(name, !draining)}
                />
              ),
            }}
          />
        )}
      </Loaded>
    </section>
  );
}
