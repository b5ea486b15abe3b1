import type { Paddock } from '@paddock/client';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useFeed } from '../data/use-load';
import { Problem } from './states';

interface Props {
  label: string;
  run(paddock: Paddock): Promise<unknown>;
  /** Asked first, for what cannot be undone. */
  question?: string;
}

/** A button that is busy while it acts, and says so if that fails. */
export function Action({ label, run, question }: Props): VNode {
  const { paddock } = useFeed();
  const [state, setState] = useState<{ busy?: boolean; error?: Error }>({});
  const act = (): void => {
    if (question && !confirm(question)) return;
    setState({ busy: true });
    run(paddock).then(
      () => setState({}),
      (error: Error) => setState({ error }),
    );
  };
  return (
    <>
      <button class={question ? 'danger' : ''} disabled={state.busy} onClick={act}>
        {label}
      </button>
      {state.error && (
        <div class="toast">
          <Problem error={state.error} />
          <button onClick={() => setState({})}>Dismiss</button>
        </div>
      )}
    </>
  );
}
