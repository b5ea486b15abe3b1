import type { ComponentChildren, VNode } from 'preact';
import type { Loading } from '../data/use-load';

export function Spinner({ text = 'Loading' }: { text?: string }): VNode {
  return (
    <div class="state" aria-busy="true">
      <span class="spinner" />
      {text}…
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Problem({ error, retry }: { error: Error & { solution?: string }; retry?(): void }): VNode {
  return (
    <div role="alert" class="problem">
      <span>
        {error.message} {error.solution}
      </span>
      {retry && <button onClick={retry}>Try again</button>}
    </div>
  );
}

/** What was loaded stays in view, under the error, if a later load fails. */
export function Loaded<Value>({
  from: { value, error, reload },
  children,
}: {
  from: Loading<Value>;
  children(value: Value): ComponentChildren;
}): VNode {
  return (
    <>
      {error && <Problem error={error} retry={reload} />}
      {value === undefined ? !error && <Spinner /> : children(value)}
    </>
  );
}
