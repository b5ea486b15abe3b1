import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../report';
import { inLanes, interleave, time } from '../series';
import { withServer } from '../servers';

const python = (code: string) => (): Promise<number> =>
  time(() => execFileSync('/usr/bin/python3', ['-c', code], { stdio: 'ignore' }));

export function handlers(backing: string): Promise<void> {
  return withServer({ backing }, async (api) => {
    const session = await api.started();
    const handler = (): Promise<number> => time(() => api.run(session));
    await inLanes(200, 1, handler);
    const trivial = await interleave(
      { rounds: 50, pauseMs: 100 },
      // The second of three finds the next process half started. The third is in the steady state.
      { host: python('pass'), apart: handler, backToBack: () => handler().then(handler).then(handler) },
    );
    report.faster('A repeated Python handler, 100 ms apart', trivial.apart, trivial.host, 1);
    report.faster('The same, back to back', trivial.backToBack, trivial.host);

    const science = await api.started('python-datascience');
    const importing = (): Promise<number> =>
      time(() => api.run(science, 'import pandas\ndef handler(event): return len(pandas.Series([0]))'));
    const pandas = await interleave(
      { rounds: 8 },
      { host: () => sleep(1200).then(python('import pandas')), apart: importing, backToBack: importing },
    );
    report.faster('A handler that imports pandas, over a second apart', pandas.apart, pandas.host, 5);
    report.faster('The same, back to back', pandas.backToBack, pandas.host);
  });
}
