import { javascript } from '@codemirror/lang-javascript';
import { python } from '@codemirror/lang-python';
import { oneDark } from '@codemirror/theme-one-dark';
import type { Language } from '@paddock/client';
import { basicSetup, EditorView } from 'codemirror';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { useTheme } from '../frame/theme';

const SYNTAX = { python, javascript, shell: (): [] => [] };

/** `code` is read when the language or the theme changes. In between, the editor has the say. */
export function Editor({
  language,
  code,
  onChange,
}: {
  language: Language;
  code: string;
  onChange(code: string): void;
}): VNode {
  const element = useRef<HTMLDivElement>(null);
  const [theme] = useTheme();
  useEffect(() => {
    const view = new EditorView({
      parent: element.current as HTMLDivElement,
      doc: code,
      extensions: [
        basicSetup,
        SYNTAX[language](),
        theme === 'dark' ? oneDark : [],
        EditorView.contentAttributes.of({ 'aria-label': 'Code' }),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
      ],
    });
    return (): void => view.destroy();
  }, [language, theme]);
  return <div ref={element} class="editor" />;
}
