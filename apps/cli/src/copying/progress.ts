import { byteSize } from '@paddock/client';
import { SingleBar } from 'cli-progress';

/** Shows a bar on a terminal, and nothing elsewhere. */
export async function withProgress(
  total: number,
  work: (advance: (bytes: number) => void) => Promise<void>,
): Promise<void> {
  const bar = new SingleBar({
    format: '{bar} {percentage}%  {value} of {total}',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    formatValue: (value, _options, type): string =>
      type === 'percentage' ? String(value) : byteSize(Math.min(value, total)),
    linewrap: true,
    clearOnComplete: true,
  });
  if (total > 0) bar.start(total, 0);
  try {
    await work((bytes) => bar.increment(bytes));
  } finally {
    bar.stop();
  }
}
