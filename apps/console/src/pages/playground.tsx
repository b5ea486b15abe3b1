import type { Language, Paddock, Result } from '@paddock/client';
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ofKind, useFeed, useLoad } from '../data/use-load';
import { Editor } from '../parts/editor';
import { Empty, Problem, Spinner } from '../parts/states';
import { ResultView } from '../session/result-view';

const DRAFT_ITEM = 'paddock.playground';
const IDLE_SECONDS = 600;

const FIRST_DRAFT = {
  template: 'python-datascience',
  language: 'python' as Language,
  event: '{"waves": 3}',
  /** By template. */
  sessions: {} as Record<string, string>,
  code: {
    python: `import matplotlib.pyplot as plt
import numpy as np

def handler(event):
    x = np.linspace(0, event["waves"] * 2 * np.pi, 400)
    plt.figure(figsize=(6, 3))
    plt.plot(x, np.sin(x) * np.exp(-x / 10))
    plt.savefig("wave.png")
    print("Drew", len(x), "points")
    return {"waves": event["waves"]}
`,
    javascript:
      'export function handler(event) {\n  return { waves: event.waves, node: process.version };\n}\n',
    shell: 'uname -a\nls -l\n',
  },
};

type Draft = typeof FIRST_DRAFT;

async function sessionFor({ sessions }: Paddock, { template, sessions: known }: Draft): Promise<string> {
  const id = known[template];
  const earlier = id ? await sessions.get(id).catch(() => undefined) : undefined;
  return (
    earlier && !earlier.ended_at
      ? earlier
      : await sessions.create({ template_id: template, timeout: IDLE_SECONDS })
  ).session_id;
}

function eventOf(text: string): unknown {
  try {
    return JSON.parse(text.trim() || '{}');
  } catch (error) {
    throw new Error(`The event is not JSON: ${(error as Error).message}`, { cause: error });
  }
}

export function Playground(): VNode {
  const { paddock } = useFeed();
  const templates = useLoad((client) => client.templates.list(), [], { when: ofKind('template') });
  const [draft, setDraft] = useState<Draft>(() => ({
    ...FIRST_DRAFT,
    ...(JSON.parse(sessionStorage.getItem(DRAFT_ITEM) ?? '{}') as Partial<Draft>),
  }));
  const [{ busy, result, error }, setRun] = useState<{ busy?: boolean; result?: Result; error?: Error }>({});
  useEffect(() => sessionStorage.setItem(DRAFT_ITEM, JSON.stringify(draft)), [draft]);
  const { template, language } = draft;
  const change = (changes: Partial<Draft>): void => setDraft((last) => ({ ...last, ...changes }));

  const execute = async (): Promise<Result> => {
    const event = eventOf(draft.event);
    const id = await sessionFor(paddock, draft);
    change({ sessions: { ...draft.sessions, [template]: id } });
    return paddock.executions.run(id, { language, code: draft.code[language], event });
  };
  const run = (): void => {
    if (busy) return;
    setRun({ busy: true });
    execute().then(
      (value) => setRun({ result: value }),
      (failure: Error) => setRun({ error: failure }),
    );
  };
  const runOnShortcut = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    run();
  };

  return (
    <div class="columns" onKeyDownCapture={runOnShortcut}>
      <div class="card stack">
        {templates.error && <Problem error={templates.error} retry={templates.reload} />}
        <div class="row fields">
          <label>
            Template
            <select
              value={template}
              onChange={({ currentTarget }) => change({ template: currentTarget.value })}
            >
              {templates.value
                ?.filter(({ deprecated }) => !deprecated)
                .map(({ id }) => (
                  <option key={id} value={id}>
                    {id}
                  </option>
                ))}
            </select>
          </label>
          <label>
            Language
            <select
              value={language}
              onChange={({ currentTarget }) => change({ language: currentTarget.value as Language })}
            >
              {Object.keys(draft.code).map((name) => (
                <option key={name} value={name}>
                  {name}
                </option>
              ))}
            </select>
          </label>
          <span class="grow" />
          <button class="primary" disabled={busy} onClick={run} title="Ctrl-Enter">
            Run
          </button>
        </div>
        <Editor
          language={language}
          code={draft.code[language]}
          onChange={(text) => setDraft((last) => ({ ...last, code: { ...last.code, [language]: text } }))}
        />
        <label>
          Event, as JSON
          <input
            value={draft.event}
            spellcheck={false}
            onInput={({ currentTarget }) => change({ event: currentTarget.value })}
          />
        </label>
      </div>
      <section class="card stack" aria-label="Result">
        {busy && <Spinner text="Running" />}
        {error && <Problem error={error} />}
        {result && <ResultView result={result} />}
        {result && <a href={`#/sessions/${result.session_id}`}>Open its session</a>}
        {!busy && !error && !result && (
          <Empty title="Press Run, or Ctrl-Enter">
            Files stay between runs, until ten minutes after the last.
          </Empty>
        )}
      </section>
    </div>
  );
}
