import type { VNode } from 'preact';
import uPlot from 'uplot';
import { KEPT_EVENTS } from '../data/feed';
import { countsOf, median, seriesOf, type Sample } from '../data/series';
import { useFeed, useLoad } from '../data/use-load';
import { Chart } from '../parts/chart';
import { Empty, Loaded } from '../parts/states';
import { duration, Facts } from '../parts/values';

function aligned(samples: Sample[]): uPlot.AlignedData {
  const sorted = samples.toSorted(([first], [second]) => first - second);
  return [sorted.map(([time]) => time), sorted.map(([, latency]) => latency)];
}

function typical(samples: Sample[]): string | undefined {
  const middle = median(samples);
  return middle === undefined ? undefined : duration(middle);
}

export function Activity({ live }: { live?: number }): VNode {
  const { events } = useFeed();
  const series = useLoad(() => Promise.resolve(seriesOf(events)), [], { when: () => true });
  return (
    <Loaded from={series}>
      {({ executions, starts, creations }) => (
        <>
          <Facts
            large
            facts={{
              'Live sessions': live,
              'Median execution': typical(executions),
              'Median start': typical(starts),
              'Pool hits':
                creations.length > 0
                  ? `${Math.round((100 * creations.filter(({ warm }) => warm).length) / creations.length)}%`
                  : undefined,
            }}
          />
          <div class="columns" title={`From the last ${KEPT_EVENTS} events`}>
            <section class="card" aria-label="Latency">
              <h2>Latency</h2>
              {executions.length + starts.length === 0 ? (
                <Empty title="Nothing has run yet" />
              ) : (
                <Chart
                  kind="latencies"
                  series={{ 'Submit to result': '--accent', 'Create to running': '--second' }}
                  data={uPlot.join([executions, starts].map(aligned))}
                />
              )}
            </section>
            <section class="card" aria-label="Pool hits">
              <h2>Pool hits</h2>
              {creations.length === 0 ? (
                <Empty title="Nothing has been created yet" />
              ) : (
                <Chart
                  kind="counts"
                  series={{ 'Started cold': '--second', 'From a pool': '--accent' }}
                  data={countsOf(creations)}
                />
              )}
            </section>
          </div>
        </>
      )}
    </Loaded>
  );
}
