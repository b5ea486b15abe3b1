import { expectError, expectInvalid, expectStatus, useSharedServer } from '../support';

const api = useSharedServer();
const pathOf = (template: { id: string }) => `/api/v1/templates/${template.id}`;
const newId = () => `test-${crypto.randomUUID()}`;

describe('creating a template', () => {
  it('keeps every field', async () => {
    const fields = {
      id: newId(),
      name: 'Reports 数据 📈',
      image: 'paddock/python-datascience',
      base_image: 'debian:12',
      pre_installed_packages: ['numpy', 'pandas==2.2'],
      default_resources: { cpu: '2', memory: '1Gi', disk: '2Gi', max_processes: 64 },
      security_context: {
        network_enabled: false,
        max_processes: 64,
        run_as_user: 1000,
        run_as_group: 1000,
        privileged: false,
      },
      warm_language: 'python',
      preload_modules: ['numpy'],
      deprecated: false,
    };
    const template = await api.createTemplate(fields);
    expect(template).toMatchObject({ ...fields, template_id: fields.id });
    expect(await api.read(pathOf(template))).toEqual(template);
  });

  it('needs only a name and an image, and then makes up an id', async () => {
    const [first, second] = [await api.createTemplate(), await api.createTemplate()];
    expect(first).toMatchObject({
      id: expect.stringMatching(/^tpl_/),
      base_image: null,
      pre_installed_packages: [],
      security_context: { network_enabled: false, max_processes: 128 },
      deprecated: false,
    });
    expect(second.id).not.toBe(first.id);
  });

  it('gives an id to only one of several callers', async () => {
    const id = newId();
    const replies = await Promise.all(
      ['A', 'B', 'C'].map((name) =>
        api.post('/api/v1/templates', { id, name, image: 'paddock/python-basic' }),
      ),
    );
    const [winner, ...losers] = replies.sort((first, second) => first.status - second.status);

    for (const reply of losers) expectError(reply, 409, 'Sandbox.StateConflict', id);
    expect(await api.read(pathOf({ id }))).toEqual(expectStatus(winner!, 201));
  });

  it.each([
    ['name', { name: undefined }],
    ['name', { name: ' ' }],
    ['image', { image: undefined }],
    ['image', { image: 'two words' }],
    ['id', { id: 'Upper Case' }],
    ['pre_installed_packages', { pre_installed_packages: 'numpy' }],
    ['memory', { default_resources: { memory: '9Gi' } }],
    ['run_as_user', { security_context: { run_as_user: 0 } }],
    ['run_as_group', { security_context: { run_as_group: 0 } }],
    ['privileged', { security_context: { privileged: true } }],
    ['preload_modules', { preload_modules: ['os; print(1)'] }],
    ['deprecated', { deprecated: 'no' }],
  ])('names %s in %j, and records nothing', async (field, fields) => {
    const id = newId();
    const template = { id, name: 'Refused', image: 'paddock/python-basic', ...fields };
    expectInvalid(await api.post('/api/v1/templates', template), field);
    expectError(await api.get(pathOf({ id })), 404, 'Sandbox.TemplateNotFound', id);
  });
});

describe('listing templates', () => {
  it('gives the built-in ones and new ones, newest first', async () => {
    const older = await api.createTemplate();
    const newer = await api.createTemplate();
    const { templates, total } = await api.read('/api/v1/templates', { limit: 200 });

    expect(templates).toHaveLength(total);
    expect(templates.filter(({ id }: any) => id === older.id || id === newer.id)).toEqual([newer, older]);
    for (const id of ['python-basic', 'python-datascience', 'nodejs-basic']) {
      expect(templates).toContainEqual(expect.objectContaining({ id, image: `paddock/${id}` }));
    }
  });

  it('pages', async () => {
    const page = await api.read('/api/v1/templates', { limit: 2 });
    expect(page.templates).toHaveLength(2);
    expect(page.total).toBeGreaterThan(2);
    expect((await api.read('/api/v1/templates', { offset: 100_000 })).templates).toEqual([]);
  });
});

describe('updating a template', () => {
  it('changes the fields sent and updated_at, and nothing else', async () => {
    const before = await api.createTemplate({
      default_resources: { cpu: '2' },
      pre_installed_packages: ['a'],
    });
    const change = { image: 'paddock/nodejs-basic', default_resources: { memory: '1Gi' } };
    const after = expectStatus(await api.put(pathOf(before), change), 200);

    expect(after).toEqual({
      ...before,
      image: change.image,
      default_resources: { ...before.default_resources, memory: '1Gi' },
      updated_at: expect.any(String),
    });
    expect(Date.parse(after.updated_at)).toBeGreaterThan(Date.parse(before.updated_at));
    expect(await api.read(pathOf(before))).toEqual(after);
  });

  it("takes a GET's body back", async () => {
    const edited = { ...(await api.createTemplate()), name: 'Edited' };
    const after = expectStatus(await api.put(pathOf(edited), edited), 200);
    expect(after).toEqual({ ...edited, updated_at: expect.any(String) });
  });

  it.each([
    ['id', { id: 'another-id' }],
    ['run_as_user', { name: 'Root', security_context: { run_as_user: 0 } }],
  ])('refuses a change of %s, and applies no part of it', async (field, change) => {
    const template = await api.createTemplate();
    expectInvalid(await api.put(pathOf(template), change), field);
    expect(await api.read(pathOf(template))).toEqual(template);
  });

  it('affects new sessions, and leaves live ones alone', async () => {
    const template = await api.createTemplate({ default_resources: { memory: '300Mi' } });
    const live = await api.session(await api.createSession({ template_id: template.id }));
    expectStatus(await api.put(pathOf(template), { default_resources: { memory: '400Mi' } }), 200);

    const later = await api.session(await api.requestSession({ template_id: template.id }));
    expect(later.resources.memory).toBe('400Mi');
    expect(await api.stdoutOf(live.session_id, 'echo alive')).toBe('alive\n');
    expect(await api.session(live.session_id)).toMatchObject({
      container_id: live.container_id,
      resources: { memory: '300Mi' },
    });
  });
});

describe('a template in use', () => {
  it('cannot be deleted until its sessions have ended, but can be deprecated', async () => {
    const template = await api.createTemplate();
    const sessionId = await api.createSession({ template_id: template.id });

    const refusal = await api.delete(pathOf(template));
    expectError(refusal, 409, 'Sandbox.StateConflict', template.id);
    expect(refusal.body.solution).toMatch(/deprecat/i);

    expectStatus(await api.put(pathOf(template), { deprecated: true }), 200);
    const create = await api.post('/api/v1/sessions', { template_id: template.id });
    expectError(create, 409, 'Sandbox.StateConflict', /deprecated/);
    expect(await api.stdoutOf(sessionId, 'echo alive')).toBe('alive\n');

    await api.deleteSession(sessionId);
    expectStatus(await api.delete(pathOf(template)), 204);
    expectError(await api.get(pathOf(template)), 404, 'Sandbox.TemplateNotFound');
    expect((await api.session(sessionId)).template_id).toBe(template.id);
  });
});

describe('a session', () => {
  it("gets its template's process limit", async () => {
    const { id } = await api.createTemplate({ security_context: { max_processes: 48 } });
    expect((await api.session(await api.requestSession({ template_id: id }))).resources.max_processes).toBe(
      48,
    );
  });

  it('is refused, not started without one, if its template asks for a network and the node gives none', async () => {
    const { id } = await api.createTemplate({ security_context: { network_enabled: true } });
    expectInvalid(await api.post('/api/v1/sessions', { template_id: id }), /network/);
  });

  it('has numpy, pandas and matplotlib on python-datascience', async () => {
    const sessionId = await api.requestSession({ template_id: 'python-datascience' });
    await api.upload(sessionId, 'sales.csv', 'region,amount\nnorth,1\nsouth,2\nnorth,4\n');
    const result = await api.python(
      sessionId,
      `import matplotlib.pyplot as plt, numpy as np, pandas as pd
def handler(event):
    totals = pd.read_csv("sales.csv").groupby("region").amount.sum()
    totals.plot.bar()
    plt.savefig("chart.png")
    return {"totals": totals.to_dict(), "root": float(np.sqrt(16))}`,
    );
    expect(result).toMatchObject({
      stderr: expect.stringMatching(/^(Matplotlib is building the font cache.*\n)?$/),
      return_value: { totals: { north: 5, south: 2 }, root: 4 },
      artifacts: [{ path: 'chart.png', mime_type: 'image/png' }],
    });
  });

  it('runs JavaScript on nodejs-basic', async () => {
    const sessionId = await api.requestSession({ template_id: 'nodejs-basic' });
    const result = await api.javascript(sessionId, 'function handler() { return process.release.name; }');
    expect(result.return_value).toBe('node');
  });
});
