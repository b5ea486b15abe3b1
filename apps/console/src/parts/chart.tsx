import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { useTheme } from '../frame/theme';
import { duration } from './values';

const HEIGHT = 170;

interface Props {
  kind: 'latencies' | 'counts';
  /** Each series' name, and the style variable that holds its colour. */
  series: Record<string, string>;
  data: uPlot.AlignedData;
}

function optionsOf({ kind, series }: Omit<Props, 'data'>, width: number): uPlot.Options {
  const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(name);
  const axis = {
    stroke: colour('--muted'),
    grid: { stroke: colour('--line'), width: 1 },
    ticks: { show: false },
  };
  const bars = kind === 'counts';
  const labels = (_chart: uPlot, values: (number | null)[]): string[] =>
    values.map((value) => (value && Number.isInteger(Math.log10(value)) ? duration(value) : ''));
  return {
    width,
    height: HEIGHT,
    padding: [12, 40, 0, 0],
    cursor: { show: false },
    legend: { live: false },
    scales: {
      x: { range: (_chart, min, max) => [min - 1, max + 1] },
      y: bars ? { range: (_chart, _min, max) => [0, max + 1] } : { distr: 3 },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 90,
        values: (_chart, times) => times.map((time) => new Date(time * 1000).toLocaleTimeString()),
      },
      {
        ...axis,
        size: 56,
        ...(bars
          ? { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000] }
          : { values: labels, grid: { show: false } }),
      },
    ],
    series: [
      {},
      ...Object.entries(series).map(([label, variable]) => ({
        label,
        stroke: colour(variable),
        width: 0,
        fill: colour(variable),
        paths: bars ? uPlot.paths.bars?.({ size: [0.7, 40] }) : (): null => null,
        points: { show: !bars, size: 5, fill: colour(variable) },
      })),
    ],
  };
}

export function Chart({ data, ...shape }: Props): VNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot | null>(null);
  const [theme] = useTheme();
  useEffect(() => {
    const parent = element.current as HTMLDivElement;
    const drawn = (chart.current = new uPlot(optionsOf(shape, parent.clientWidth), data, parent));
    const sizes = new ResizeObserver(() => drawn.setSize({ width: parent.clientWidth, height: HEIGHT }));
    sizes.observe(parent);
    return (): void => {
      sizes.disconnect();
      drawn.destroy();
    };
  }, [theme]);
  useEffect(() => chart.current?.setData(data), [data]);
  return <div ref={element} class="chart" />;
}
