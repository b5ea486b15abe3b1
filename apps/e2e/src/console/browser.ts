import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { REPOSITORY_ROOT } from '@paddock/testing';
import { chromium, type Browser, type Page } from 'playwright-core';

/** One tab of the system's Chromium, which can resolve no name and so reach nothing but loopback. */
export function useBrowser(): { page: () => Page; faults: string[] } {
  let browser: Browser;
  let page: Page;
  const faults: string[] = [];
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: execFileSync('sh', ['-c', 'command -v chromium || command -v chromium-browser'], {
        encoding: 'utf8',
      }).trim(),
      args: [
        '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
        '--no-proxy-server',
        '--disable-gpu',
      ],
    });
    page = await (await browser.newContext({ viewport: { width: 1280, height: 760 } })).newPage();
    page.setDefaultTimeout(30_000);
    page.on('pageerror', (error) => faults.push(String(error.stack)));
    page.on(
      'console',
      (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()),
    );
    page.on('dialog', (dialog) => dialog.accept());
  });
  afterAll(() => browser?.close());
  return { page: () => page, faults };
}

/** For people to look at. */
export async function screenshot(page: Page, name: string): Promise<void> {
  await page.screenshot({ path: join(REPOSITORY_ROOT, `coverage/console/${name}.png`) });
}
