import { startPaddock, type Paddock } from '@paddock/testing';
import { ApiClient, onKubernetes } from '../support';

const ORDINARY_USER = 54_321;

describe('Paddock run by a user who is not root', () => {
  let server: Paddock, api: ApiClient;

  beforeAll(async () => {
    server = await startPaddock(process.getuid?.() === 0 ? { uid: ORDINARY_USER } : {});
    api = new ApiClient(server);
  }, 180_000);

  afterAll(() => server?.stop());

  it('says which limits it cannot enforce, at start-up and in /health', async () => {
    const { status, limits, warnings } = await api.health();
    expect(status).toBe('healthy');
    expect(limits[onKubernetes ? 'processes' : 'disk']).toMatchObject({
      enforced: false,
      remedy: expect.any(String),
    });
    const lacking = Object.keys(limits).filter((name) => !limits[name].enforced);
    expect(warnings.filter((text) => !(onKubernetes && text.includes('bubblewrap')))).toEqual(
      lacking.map((name) => expect.stringContaining(`The ${name} limit is not enforced`)),
    );
    for (const warning of warnings) expect(server.logs()).toContain(warning);
  });

  it('runs confined code on an uploaded file, and keeps what it writes', async () => {
    const session = await api.createSession();
    await api.upload(session, 'a/b/in.txt', 'hello');
    const code = `id -u; tr a-z A-Z < a/b/in.txt > out.txt; rm -r a; touch /probe 2>/dev/null || echo read-only; test -e ${server.dataDirectory} || echo hidden`;
    expect(await api.stdoutOf(session, code)).toBe('1000\nread-only\nhidden\n');
    await api.deleteSession(session);
    expect(await api.paths(session)).toEqual(['out.txt']);
    expect(String(await api.download(session, 'out.txt'))).toBe('HELLO');
  });
});
