import { useEffect, useState } from 'preact/hooks';

type Theme = 'light' | 'dark';

const THEME_ITEM = 'paddock.theme';
const SYSTEM = matchMedia('(prefers-color-scheme: dark)');

function current(): Theme {
  return (localStorage.getItem(THEME_ITEM) ?? (SYSTEM.matches ? 'dark' : 'light')) === 'dark'
    ? 'dark'
    : 'light';
}

/** The system's theme, until the user chooses one. */
export function useTheme(): [Theme, () => void] {
  const [theme, setTheme] = useState(current);
  document.documentElement.dataset['theme'] = theme;
  useEffect(() => {
    const update = (): void => setTheme(current());
    SYSTEM.addEventListener('change', update);
    addEventListener(THEME_ITEM, update);
    return (): void => {
      SYSTEM.removeEventListener('change', update);
      removeEventListener(THEME_ITEM, update);
    };
  }, []);
  const toggle = (): void => {
    localStorage.setItem(THEME_ITEM, theme === 'dark' ? 'light' : 'dark');
    dispatchEvent(new Event(THEME_ITEM));
  };
  return [theme, toggle];
}
