import type { Paddock, Session, Terminal } from '@paddock/client';
import { FitAddon } from '@xterm/addon-fit';
import { Terminal as Screen } from '@xterm/xterm';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useFeed } from '../data/use-load';
import { Empty, Problem } from '../parts/states';

/** Resolves with the shell's exit code. An abort kills the shell. */
async function attach(screen: Screen, paddock: Paddock, id: string, signal: AbortSignal): Promise<number> {
  const execd = await paddock.sandboxes.connect(id, signal);
  const shell: Terminal = await execd.terminal({
    size: { columns: screen.cols, rows: screen.rows },
    onOutput: (bytes) => signal.aborted || screen.write(bytes),
  });
  if (signal.aborted) void shell.close();
  signal.addEventListener('abort', () => void shell.close());
  screen.onData((text) => void shell.write(text));
  screen.onResize(({ cols, rows }) => shell.resize(cols, rows));
  shell.resize(screen.cols, screen.rows);
  screen.focus();
  return shell.exited.finally(() => void shell.close());
}

function Shell({ id }: { id: string }): VNode {
  const { paddock } = useFeed();
  const element = useRef<HTMLDivElement>(null);
  const [attempt, setAttempt] = useState(0);
  const [ending, setEnding] = useState<Error | undefined>(undefined);
  useEffect(() => {
    const parent = element.current as HTMLDivElement;
    // A link that the sandbox prints leads nowhere.
    const screen = new Screen({
      fontSize: 13,
      fontFamily: 'ui-monospace, Menlo, monospace',
      theme: { background: '#101418' },
      linkHandler: { activate: (): void => undefined },
    });
    const [fit, leaving] = [new FitAddon(), new AbortController()];
    screen.loadAddon(fit);
    screen.open(parent);
    const sizes = new ResizeObserver(() => fit.fit());
    sizes.observe(parent);
    const leave = (): void => leaving.abort();
    addEventListener('pagehide', leave);
    setEnding(undefined);
    void attach(screen, paddock, id, leaving.signal)
      .then(
        (code) => new Error(`The shell has exited with ${code}.`),
        (error: Error) => error,
      )
      .then((reason) => leaving.signal.aborted || setEnding(reason));
    return (): void => {
      leave();
      removeEventListener('pagehide', leave);
      sizes.disconnect();
      screen.dispose();
    };
  }, [id, attempt]);
  return (
    <>
      {ending && <Problem error={ending} retry={() => setAttempt(attempt + 1)} />}
      <div class="screen">
        <div ref={element} />
      </div>
    </>
  );
}

export function TerminalTab({ session }: { session: Session }): VNode {
  if (session.status === 'running') return <Shell id={session.session_id} />;
  return (
    <div class="card">
      <Empty title="A terminal needs a running session">This one is {session.status}.</Empty>
    </div>
  );
}
