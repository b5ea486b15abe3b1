import { percentile, type Series } from './series';

const both = (series: Series): string =>
  [0.5, 0.95].map((share) => percentile(series, share).toFixed(1)).join(' / ') + ' ms';

function row(measure: string, figure: string, beside = '', target = '', met?: boolean): void {
  const verdict = met === undefined ? '' : met ? 'met' : 'MISSED';
  console.log(
    `| ${measure.padEnd(58)} | ${figure.padEnd(20)} | ${beside.padEnd(20)} | ${target.padEnd(26)} | ${verdict.padEnd(6)} |`,
  );
}

export const report = {
  heading(title: string): void {
    console.log(`\n${title}\n`);
    row('Measure', 'Median / p95', 'Beside', 'Ratio and target');
  },

  /** With a target, it must be that many times faster than the baseline, by their medians. */
  faster(measure: string, ours: Series, baseline: Series, target?: number): void {
    const ratio = percentile(baseline, 0.5) / percentile(ours, 0.5);
    row(
      measure,
      both(ours),
      both(baseline),
      `${ratio.toFixed(2)} x faster${target ? ` (${target})` : ''}`,
      target ? ratio >= target : undefined,
    );
  },

  /** It may take at most `target` times as long as it does under less load. */
  holds(measure: string, loaded: Series, light: Series, share: 0.5 | 0.95, target?: number): void {
    const ratio = percentile(loaded, share) / percentile(light, share);
    const which = share === 0.5 ? 'median' : 'p95';
    row(
      measure,
      both(loaded),
      both(light),
      `${which} ${ratio.toFixed(2)} x${target ? ` (${target})` : ''}`,
      target ? ratio <= target : undefined,
    );
  },

  times(measure: string, series: Series, p95Limit?: number): void {
    row(
      measure,
      both(series),
      '',
      p95Limit ? `p95 within ${p95Limit} ms` : '',
      p95Limit ? percentile(series, 0.95) <= p95Limit : undefined,
    );
  },

  amount(
    measure: string,
    value: number,
    unit: string,
    { most, least, beside }: { most?: number; least?: number; beside?: number } = {},
  ): void {
    const show = (amount: number): string => `${amount.toFixed(1)} ${unit}`;
    const target = most !== undefined ? `at most ${most}` : least !== undefined ? `at least ${least}` : '';
    row(
      measure,
      show(value),
      beside === undefined ? '' : show(beside),
      target,
      target ? value <= (most ?? Infinity) && value >= (least ?? 0) : undefined,
    );
  },
};
