import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { REPOSITORY_ROOT } from '@paddock/testing';
import { examplesOf, PAGES, pageText } from './examples';

function anchorsOf(page: string): string[] {
  return [...pageText(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

it('every link between pages leads somewhere', () => {
  const broken = PAGES.flatMap((page) =>
    [...pageText(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(REPOSITORY_ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});

it('the README lists every page', () =>
  expect(PAGES.slice(1).filter((page) => !pageText('README.md').includes(`(${page})`))).toEqual([]));

it('every JSON example is JSON', () => {
  for (const example of PAGES.flatMap((page) => examplesOf(page, 'json')))
    expect(JSON.parse(example)).toBeInstanceOf(Object);
});

it('no page fetches Paddock by its name', () =>
  expect(
    PAGES.filter((page) => /\b(npx|npm (i|install|exec)|[np]*pm add)( -\S+)* paddock\b/.test(pageText(page))),
  ).toEqual([]));
