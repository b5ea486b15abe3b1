import { byteSize, relativeTime, type ContainerDetails } from '@paddock/client';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

export function Badge({ status }: { status: string }): VNode {
  return <span class={`badge ${status}`}>{status}</span>;
}

export function Time({ at }: { at: string }): VNode {
  const [, setNow] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return (): void => clearInterval(timer);
  }, []);
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {relativeTime(at)}
    </time>
  );
}

export function Gauge({
  value,
  max,
  children,
}: {
  value: number;
  max: number;
  children: ComponentChildren;
}): VNode {
  return (
    <span class="gauge">
      <progress value={value} max={max || 1} />
      {children}
    </span>
  );
}

export function cpuOf(container?: ContainerDetails): VNode | undefined {
  const percent = container?.usage?.cpu_percent;
  return percent === undefined ? undefined : (
    <Gauge value={percent} max={100}>
      {Math.round(percent)}%
    </Gauge>
  );
}

export function memoryOf(container?: ContainerDetails): string | undefined {
  return container?.usage
    ? `${byteSize(container.usage.memory_bytes)} of ${container.resources.memory}`
    : undefined;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

export function Facts({
  facts,
  large,
}: {
  facts: Record<string, ComponentChildren>;
  large?: boolean;
}): VNode {
  return (
    <dl class={large ? 'facts large' : 'facts card'}>
      {Object.entries(facts).map(([name, value]) => (
        <div key={name} class={large ? 'card' : ''}>
          <dt>{name}</dt>
          <dd>{value ?? '–'}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A browser stalls on megabytes of text. */
const SHOWN_CHARACTERS = 200_000;

export function Text({ title, text, cut }: { title: string; text: string; cut?: boolean }): VNode {
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      <pre>{text.slice(0, SHOWN_CHARACTERS)}</pre>
      {(cut || text.length > SHOWN_CHARACTERS) && <p class="muted">Only its start is shown.</p>}
    </section>
  );
}
