import type { VNode } from 'preact';
import { ofKind, useLoad } from '../data/use-load';
import { Action } from '../parts/action';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { Gauge, Time } from '../parts/values';

export function Pools(): VNode {
  const refreshing = { when: ofKind('session', 'node'), sampled: true };
  const pools = useLoad((paddock) => paddock.pools.list(), [], refreshing);
  const nodes = useLoad(({ cluster }) => cluster.nodes(), [], refreshing);
  return (
    <>
      <section class="card">
        <h2>Pools of sandboxes</h2>
        <Loaded from={pools}>
          {(rows) => (
            <Table
              rows={rows}
              keyOf={(row) => row.name}
              empty={
                <Empty title="There are no pools">
                  Make one with <code>paddock pools create</code>.
                </Empty>
              }
              columns={{
                Pool: (row) => <code>{row.name}</code>,
                Ready: ({ status, capacitySpec }) => (
                  <Gauge value={status.available} max={capacitySpec.bufferMax}>
                    {status.available} of {capacitySpec.bufferMax}
                  </Gauge>
                ),
                'In use': (row) => row.status.allocated,
                'At most': (row) => row.capacitySpec.poolMax,
                Created: (row) => <Time at={row.createdAt} />,
                '': ({ name }) => (
                  <Action
                    label="Delete"
                    question={`Delete the pool ${name}?`}
                    run={(paddock) => paddock.pools.delete(name).then(pools.reload)}
                  />
                ),
              }}
            />
          )}
        </Loaded>
      </section>
      <section class="card">
        <h2>Warm members, by node</h2>
        <Loaded from={nodes}>
          {(all) => (
            <Table
              rows={all.flatMap(({ node_name: node, warm_pools }) =>
                Object.entries(warm_pools).map(([name, counts]) => ({ node, name, ...counts })),
              )}
              keyOf={(row) => `${row.node} ${row.name}`}
              empty={<Empty title="No node keeps warm members">Set PADDOCK_WARM_POOLS on a node.</Empty>}
              columns={{
                'Template or pool': (row) => <code>{row.name}</code>,
                Node: (row) => row.node,
                Ready: ({ ready, size }) => (
                  <Gauge value={ready} max={size}>
                    {ready} of {size}
                  </Gauge>
                ),
              }}
            />
          )}
        </Loaded>
      </section>
    </>
  );
}
