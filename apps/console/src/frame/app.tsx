import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { Feed } from '../data/feed';
import { FeedContext } from '../data/use-load';
import { Nodes } from '../pages/nodes';
import { Overview } from '../pages/overview';
import { Playground } from '../pages/playground';
import { Pools } from '../pages/pools';
import { Templates } from '../pages/templates';
import { Empty, Spinner } from '../parts/states';
import { SessionPage } from '../session/session-page';
import { KeyForm } from './key-form';
import { useTheme } from './theme';

/** In `sessionStorage`: it is sent nowhere by itself, as a cookie would be, and ends with the tab. */
const KEY_ITEM = 'paddock.key';

const PAGES = new Map([
  ['sessions', { title: 'Sessions', Page: Overview }],
  ['playground', { title: 'Playground', Page: Playground }],
  ['templates', { title: 'Templates', Page: Templates }],
  ['pools', { title: 'Pools', Page: Pools }],
  ['nodes', { title: 'Nodes', Page: Nodes }],
]);

const STATES = { connecting: 'Connecting', live: 'Live', offline: 'Reconnecting', refused: 'Locked' };

function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener('hashchange', update);
    return (): void => removeEventListener('hashchange', update);
  }, []);
  return hash.split('/').slice(1).filter(Boolean);
}

export function App(): VNode {
  const [key, setKey] = useState({ text: sessionStorage.getItem(KEY_ITEM) ?? '' });
  const feed = useMemo(() => new Feed(key.text), [key]);
  const [state, setState] = useState(feed.state);
  const [theme, toggleTheme] = useTheme();
  const [section = 'sessions', id, tab] = useRoute();
  useEffect(() => {
    const following = new AbortController();
    feed.listen((event) => event ?? setState(feed.state));
    void feed.follow(following.signal);
    return (): void => following.abort();
  }, [feed]);
  const useKey = (text: string): void => {
    sessionStorage.setItem(KEY_ITEM, text);
    setState('connecting');
    setKey({ text });
  };

  const Page = PAGES.get(section)?.Page;
  let content = Page ? <Page /> : <Empty title="There is no such page" />;
  if (section === 'sessions' && id) content = <SessionPage key={id} id={id} tab={tab} />;
  if (state === 'connecting') content = <Spinner />;
  if (state === 'refused') content = <KeyForm refusal={key.text && feed.reason} onKey={useKey} />;
  return (
    <FeedContext.Provider value={feed}>
      <header>
        <a class="brand" href="#/">
          Paddock
        </a>
        <nav aria-label="Pages">
          {[...PAGES].map(([name, { title }]) => (
            <a key={name} href={`#/${name}`} aria-current={name === section ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <span role="status" class={`badge ${state}`}>
          {STATES[state]}
        </span>
        <button class="quiet" onClick={toggleTheme}>
          {theme === 'dark' ? 'Light' : 'Dark'} theme
        </button>
        {key.text && state !== 'refused' && (
          <button class="quiet" onClick={() => useKey('')}>
            Forget the key
          </button>
        )}
      </header>
      <main>{content}</main>
    </FeedContext.Provider>
  );
}
