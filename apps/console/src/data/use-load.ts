import type { Paddock, PaddockEvent } from '@paddock/client';
import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Feed } from './feed';

/** However many events come, a page asks no more often than this. */
const GATHER_MS = 400;
const SAMPLE_MS = 5000;

export const FeedContext = createContext<Feed | undefined>(undefined);

export function useFeed(): Feed {
  return useContext(FeedContext) as Feed;
}

export interface Loading<Value> {
  value?: Value;
  error?: Error;
  reload(): void;
}

interface Refreshing {
  when?(event: PaddockEvent): boolean;
  /** For what changes with no event, such as usage. */
  sampled?: boolean;
}

export function about(sessionId: string): (event: PaddockEvent) => boolean {
  return ({ data }) => 'session_id' in data && data.session_id === sessionId;
}

export function ofKind(...kinds: string[]): (event: PaddockEvent) => boolean {
  return ({ type }) => kinds.some((kind) => type.startsWith(kind));
}

/** Loads again when `inputs` change, when an event says so, and after a break. One request is under way at a time. */
export function useLoad<Value>(
  load: (paddock: Paddock) => Promise<Value>,
  inputs: unknown[],
  { when, sampled }: Refreshing = {},
): Loading<Value> {
  const feed = useFeed();
  const [state, setState] = useState<{ value?: Value; error?: Error }>({});
  const reload = useRef((): void => undefined);
  useEffect(() => {
    let [gone, busy, stale] = [false, false, false];
    const refresh = (): void => {
      stale = busy;
      if (busy || gone) return;
      busy = true;
      void load(feed.paddock)
        .then(
          (value) => gone || setState({ value }),
          (error: Error) => gone || setState(({ value }) => ({ value, error })),
        )
        .then(() =>
          setTimeout(() => {
            busy = false;
            if (stale) refresh();
          }, GATHER_MS),
        );
    };
    reload.current = refresh;
    setState({});
    refresh();
    const unlisten = feed.listen((event) => (event ? when?.(event) : feed.state === 'live') && refresh());
    const timer = sampled ? setInterval(() => document.hidden || refresh(), SAMPLE_MS) : undefined;
    return (): void => {
      gone = true;
      unlisten();
      clearInterval(timer);
    };
  }, [feed, ...inputs]);
  return { ...state, reload: () => reload.current() };
}
