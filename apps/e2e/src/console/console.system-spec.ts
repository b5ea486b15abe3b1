import { readFileSync } from 'node:fs';
import { Paddock } from '@paddock/client';
import { eventually } from '@paddock/testing';
import { useOwnServer } from '../support';
import { screenshot, useBrowser } from './browser';

const KEY = 'a-key-for-the-console';
const { api, server } = useOwnServer({ PADDOCK_API_KEY: KEY, PADDOCK_WARM_POOLS: 'python-basic=2' });
const { page, faults } = useBrowser();
const paddock = () => new Paddock({ url: api.url, apiKey: KEY });
const sees = (text: string | RegExp) => page().getByText(text).first().waitFor();
const press = (name: string) => page().getByRole('button', { name, exact: true }).first().click();
const follow = (name: string) => page().getByRole('link', { name, exact: true }).click();
const visit = (route: string) => page().goto(`${api.url}/console#/${route}`);
const region = (name: string) => page().getByRole('region', { name, exact: true });
const drawn = (name: string) =>
  eventually(async () =>
    expect(
      await page()
        .getByAltText(name)
        .evaluate((image: any) => image.naturalWidth),
    ).toBeGreaterThan(0),
  );

afterEach(() => expect(faults.splice(0)).toEqual([]));

it('asks for the key, and then shows that nothing runs', async () => {
  await page().goto(api.url);
  await page().getByLabel('API key').fill('wrong');
  await press('Unlock');
  await sees('The API key is missing or wrong.');
  await screenshot(page(), 'key');
  await page().getByLabel('API key').fill(KEY);
  await press('Unlock');
  await sees('No session is running');
  await sees('Nothing has run yet');
  await screenshot(page(), 'empty');
  await page().reload();
  await sees('No session is running');
});

it('shows sessions, their usage and the charts as they change', async () => {
  const { sessions, executions, sandboxes } = paddock();
  await eventually(async () =>
    expect((await api.read('/api/v1/containers', { status: 'warm' })).total).toBe(2),
  );
  const ids = [];
  for (const template_id of ['python-basic', 'nodejs-basic', 'python-basic']) {
    ids.push((await sessions.create({ template_id })).session_id);
    for (let runs = 0; runs < 3; runs += 1)
      await executions.run(ids.at(-1), { language: 'shell', code: 'true' });
  }
  await sandboxes.create({ image: 'paddock/code-interpreter', timeout: 7200 });
  await sessions.pause(ids[1]);
  await sees('in 2 h');
  await page().getByRole('row', { name: ids[1] }).getByText('paused').waitFor();
  await sees(/MiB of \d+[MG]i/);
  await sees(/^(25|50)%$/);
  for (const name of ['Latency', 'Pool hits']) await region(name).locator('canvas').waitFor();
  await screenshot(page(), 'sessions');
  await sessions.delete(ids[0]);
  await page().getByText(ids[0]).waitFor({ state: 'detached' });
  await page().getByLabel('ended ones too').check();
  await sees('terminated');
});

it('runs the playground, and shows its session part by part', async () => {
  await follow('Playground');
  await press('Run');
  await sees('Drew 400 points');
  await drawn('wave.png');
  await screenshot(page(), 'playground');
  await page().getByLabel('Code').fill('def handler(event): return 2 ** 70');
  await page().keyboard.press('Control+Enter');
  await sees('1180591620717411303424');
  await page().getByLabel('Event').fill('{');
  const session = await page().getByRole('link', { name: 'Open its session' }).getAttribute('href');
  await press('Run');
  await sees('The event is not JSON');

  await visit(session!.slice(2));
  await page()
    .getByRole('button', { name: /^exec_/ })
    .nth(1)
    .click();
  await drawn('wave.png');
  await screenshot(page(), 'executions');
  await follow('Files');
  await press('wave.png');
  const [download] = await Promise.all([page().waitForEvent('download'), press('Download')]);
  expect([
    download.suggestedFilename(),
    readFileSync(await download.path()).toString('latin1', 1, 4),
  ]).toEqual(['wave.png', 'PNG']);
  await follow('Logs');
  await region('The last 500 lines').getByText(/exec_/).waitFor();
  await follow('Terminal');
  await page()
    .locator('.xterm-rows')
    .getByText(/\$\s*$/)
    .waitFor();
  await page().keyboard.type('ls; echo $((6 * 7))x\n');
  await sees('42x');
  await press('Dark theme');
  await screenshot(page(), 'terminal');
  await press('Pause');
  await sees('A terminal needs a running session');
  await press('Resume');
  await page().getByRole('button', { name: 'Pause' }).waitFor();
  await press('Delete');
  await sees('terminated');
});

it('shows templates, pools and nodes, in the theme that was chosen', async () => {
  await page().reload();
  expect(await page().locator('body').evaluate('getComputedStyle(document.body).backgroundColor')).toBe(
    'rgb(16, 20, 24)',
  );
  await follow('Templates');
  await sees('python-datascience');
  await paddock().templates.create({ id: 'added', name: 'Added meanwhile', image: 'paddock/python-basic' });
  await sees('Added meanwhile');
  await screenshot(page(), 'templates');
  await follow('Pools');
  await sees('There are no pools');
  await sees(/\d of 2/);
  await follow('Nodes');
  await press('Drain');
  await sees('draining');
  await screenshot(page(), 'nodes');
  await press('End the drain');
  await sees('healthy');
  await follow('Sessions');
  await region('Latency').locator('canvas').waitFor();
  await screenshot(page(), 'dark');
  await press('Light theme');
});

describe('what a sandbox controls', () => {
  const MARKUP = '<img src=x onerror=window.ran=1><script>window.ran=1</script>';
  const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>top.ran=1</script></svg>';
  const PROBE = `<body><script>
    const attempt = async (action) => { try { return String(await action()); } catch { return 'refused'; } };
    Promise.all([
      () => sessionStorage.getItem('paddock.key'),
      () => fetch('/console').then((reply) => reply.status),
      () => navigator.serviceWorker.register('script.js'),
      () => open('/console').sessionStorage.length,
    ].map(attempt)).then((outcomes) => (document.body.textContent = [origin, ...outcomes].join(' ')));
  </script>`;
  let id: string;
  let served: string;

  beforeAll(async () => {
    const { sandboxes } = paddock();
    ({ id } = await sandboxes.create({
      image: 'paddock/python-basic',
      entrypoint: ['sh', '-c', `echo '${MARKUP}'; exec python3 -m http.server 8000`],
    }));
    const { files } = await sandboxes.connect(id);
    for (const [name, content] of Object.entries({
      'probe.html': PROBE,
      'script.js': 'window.ran=1',
      'a.svg': SVG,
      [MARKUP.split('<script')[0]]: MARKUP,
    }))
      await files.write(name, content);
    served = (await sandboxes.endpoint(id, 8000)).url;
    await eventually(async () => expect((await fetch(`${served}/script.js`)).status).toBe(200));
  });

  it('is shown as text or as an image', async () => {
    await paddock().executions.run(id, { language: 'shell', code: `echo '${MARKUP}'; echo '${MARKUP}' >&2` });
    await visit(`sessions/${id}`);
    for (const name of ['Code', 'Output', 'Errors']) await region(name).getByText(MARKUP).waitFor();
    await follow('Logs');
    await sees(MARKUP);
    await follow('Files');
    await press('a.svg');
    await drawn('/workspace/a.svg');
    expect(await page().getByAltText('a.svg').getAttribute('src')).toMatch(/^data:/);
    await press(MARKUP.split('<script')[0]);
    await region('Content').getByText(MARKUP).waitFor();
    await screenshot(page(), 'files');
    expect(await page().evaluate('window.ran')).toBeUndefined();
  });

  it('would not run even if it became an element', async () => {
    await expect(page().addScriptTag({ url: `${served}/script.js` })).rejects.toThrow();
    expect(await page().evaluate('window.ran')).toBeUndefined();
    await eventually(() => expect(faults.splice(0)).not.toEqual([]));
    expect((await fetch(`${api.url}/console`)).headers.get('content-security-policy')).toMatch(
      /script-src 'nonce-[^']+';/,
    );
  });

  it("has no origin as a page, even in the console's own tab", async () => {
    await page().goto(`${served}/probe.html`);
    await sees('null refused refused refused refused');
    faults.length = 0;
  });
});

it('says what cannot be found, and recovers from a restart of the server', async () => {
  await visit('sessions/sess_0000000000000000');
  await page().getByRole('alert').getByText('There is no session').waitFor();
  await server().restart(async () => {
    await sees('Reconnecting');
    await follow('Templates');
    await page().getByRole('alert').getByText('No answer came').waitFor();
    await screenshot(page(), 'offline');
  });
  await sees('Added meanwhile');
  await press('Forget the key');
  await page().getByLabel('API key').waitFor();
});
