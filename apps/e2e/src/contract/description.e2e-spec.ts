import { expectError, expectStatus, findSchemaFaults, openApi, resolve, useSharedServer } from '../support';

const api = useSharedServer();

describe('the OpenAPI file', () => {
  it('is what /openapi.json serves', async () => {
    expect(await api.read('/openapi.json')).toEqual(openApi);
  });

  it('has no reference that leads nowhere', () => {
    const references = [...JSON.stringify(openApi).matchAll(/"\$ref":"([^"]+)"/g)].map((match) => match[1]!);
    expect(references).not.toEqual([]);
    expect(references.filter((reference) => resolve(reference).value === undefined)).toEqual([]);
  });

  it('has examples that fit their schemas', () => {
    const faults = Object.entries<any>(openApi.components.schemas).flatMap(([name, { examples = [] }]) =>
      examples
        .flatMap((example: unknown) => findSchemaFaults(`#/components/schemas/${name}`, example))
        .map((fault: string) => `${name}: ${fault}`),
    );
    expect(faults).toEqual([]);
  });

  it('has example requests that work, and give the example result', async () => {
    const example = (name: string) => openApi.components.schemas[name].examples[0];
    await api.createTemplate(example('CreateTemplate'));
    const sessionId = await api.requestSession(example('CreateSession'));
    const result = await api.run(sessionId, '', example('Execute'));
    expect(result.return_value).toEqual(example('Result').return_value);
  });
});

describe('/docs', () => {
  it('loads its scripts and styles from this server alone', async () => {
    const page = await api.get('/docs');
    expectStatus(page, 200);
    const assets = [...page.text.matchAll(/(?:src|href)="([^"]+)"/g)]
      .map((match) => new URL(match[1]!, `${api.url}/docs`))
      .filter((url) => url.protocol !== 'data:');
    expect(assets).not.toEqual([]);
    for (const asset of assets) {
      expect(asset.origin).toBe(new URL(api.url).origin);
      const reply = await fetch(asset);
      await reply.arrayBuffer();
      expect([asset.pathname, reply.status]).toEqual([asset.pathname, 200]);
    }
  });
});

describe('a route that does not exist', () => {
  it.each([
    ['GET', '/api/v1/nothing'],
    ['GET', '/nothing'],
    ['PATCH', '/api/v1/sessions'],
  ])('answers %s %s with the usual error body', async (method, path) => {
    expectError(await api.request(method, path), 404, 'Sandbox.InvalidParameter', path);
  });
});
