import { join } from 'node:path';
import { Sandbox } from '@alibaba-group/opensandbox';
import { Paddock } from '@paddock/client';
import { eventually, HOSTS } from '@paddock/testing';
import {
  allow,
  EGRESS_PORT,
  expectRefusal,
  expectStatus,
  onKubernetes,
  runPython,
  SandboxClient,
  useNetworkedServer,
} from '../support';

const { api, server, internet } = useNetworkedServer();
const SECRET = 'the-secret-value';
const credentials = [{ name: 'key', source: { type: 'inline' as const, value: SECRET } }];
const binding = {
  name: 'api',
  match: { hosts: ['api.test', 'forged.test'], paths: ['/v1/*', '/mirror'] },
  auth: { type: 'bearer' as const, credential: 'key' },
};
const FIELDS = {
  credentialProxy: { enabled: true },
  networkPolicy: { egress: ['api.test', 'forged.test', 'a.test'].map(allow) },
};
const vault = (sandbox: SandboxClient, method: string, json?: object, path = '') =>
  sandbox.call(EGRESS_PORT, method, `/credential-vault${path}`, { json });
const seen = async (url: string) =>
  (await internet().contacts())
    .filter((contact) => contact.url === url)
    .map(({ headers }) => headers!.authorization ?? 'none');

async function withVault(): Promise<SandboxClient> {
  const sandbox = await SandboxClient.create(api, FIELDS);
  expectStatus(await vault(sandbox, 'POST', { credentials, bindings: [binding] }), 201);
  return sandbox;
}

// Behind the proxy of Kubernetes, a program must heed HTTPS_PROXY. npm does, and Node 20's own fetch does not.
it('a secret goes with the requests that match, from any program, and with no others', async () => {
  const sandbox = await withVault();
  await sandbox.output(`set -e
    curl -sS https://api.test/v1/curl -H 'Authorization: own' -d body
    python3 -c 'import urllib.request as r; r.urlopen("https://api.test/v1/python")'
    ${onKubernetes ? 'npm view --registry https://api.test/v1 --no-update-notifier node || true' : `node -e 'fetch("https://api.test/v1/node")'`}
    curl -sS https://api.test/other; curl -sS http://api.test/v1/plain; curl -sS --path-as-is https://api.test/v1/../climbed
    curl -sS https://api.test/v1/elsewhere -H 'Host: a.test'; curl -sSk https://a.test/v1/fronted -H 'Host: api.test'`);
  for (const url of ['/v1/curl', '/v1/python', '/v1/node'])
    expect([url, await seen(url)]).toEqual([url, [`Bearer ${SECRET}`]]);
  for (const url of ['/other', '/v1/plain', '/v1/../climbed', '/v1/elsewhere', '/v1/fronted'])
    expect([url, await seen(url)]).toEqual([url, ['none']]);
  expect(await internet().contacts()).toContainEqual(
    expect.objectContaining({ url: '/v1/curl', body: 'body' }),
  );
  expect(await sandbox.output('curl -s https://forged.test/v1/forged')).toMatch(
    'ERR_TLS_CERT_ALTNAME_INVALID',
  );
  expect(await sandbox.output(`curl -s https://api.test/v1/inward -H 'Host: ${HOSTS.private}'`)).toMatch(
    'no address that the policy allows',
  );
  expect([await seen('/v1/forged'), await seen('/v1/inward')]).toEqual([[], []]);
});

it('a secret cannot be read from inside, from a host that repeats it, from the API or from the log', async () => {
  const sandbox = await withVault();
  const upgrade = `-m 20 --http1.1 -H 'Connection: Upgrade' -H 'Upgrade: websocket' -H 'Sec-WebSocket-Version: 13' -H 'Sec-WebSocket-Key: ${'A'.repeat(22)}=='`;
  const inside = await sandbox.output(
    `curl -si https://api.test/mirror; curl -siN ${upgrade} https://api.test/v1/socket; cat /proc/[0-9]*/environ /.paddock/run/* 2>/dev/null; true`,
  );
  expect(inside).toMatch(
    /x-seen: Bearer \*+.*"authorization":"Bearer \*+".*101 Switching.*you are Bearer \*+/is,
  );
  expect(await seen('/v1/socket')).toEqual([`Bearer ${SECRET}`]);
  const replies = await Promise.all(
    ['', '/credentials', '/credentials/key', '/bindings', '/bindings/api'].map(async (path) =>
      expectStatus(await vault(sandbox, 'GET', undefined, path), 200),
    ),
  );
  expect(
    JSON.stringify([
      inside,
      replies,
      await sandbox.describe(),
      await api.session(sandbox.id),
      server().logs(),
    ]),
  ).not.toContain(SECRET);
});

it('a vault changes by revision, survives a restart, and can be deleted', async () => {
  const sandbox = await withVault();
  const change = {
    expectedRevision: 1,
    credentials: { replace: [{ name: 'key', source: { value: 'the-second' } }] },
  };
  expect(expectStatus(await vault(sandbox, 'PATCH', change), 200).revision).toBe(2);
  expectRefusal(await vault(sandbox, 'PATCH', change), 409, 'VAULT::STALE_REVISION');
  expectRefusal(await vault(sandbox, 'POST', {}), 409, 'VAULT::ALREADY_EXISTS');
  expectRefusal(await vault(sandbox, 'GET', undefined, '/bindings/absent'), 404, 'VAULT::NOT_FOUND');
  expectRefusal(
    await sandbox.call(EGRESS_PORT, 'DELETE', '/policy', { json: ['api.test'] }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    'needs an allow rule',
  );
  await server().restart();
  await eventually(() => sandbox.output('curl -fsS https://api.test/v1/turn'));
  expectStatus(await vault(sandbox, 'DELETE'), 204);
  await sandbox.output('curl -fsSk https://api.test/v1/turn');
  expect(await seen('/v1/turn')).toEqual(['Bearer the-second', 'none']);
  expectRefusal(await vault(sandbox, 'GET'), 404, 'VAULT::NOT_FOUND');
  expectRefusal(await vault(await SandboxClient.create(api), 'POST', {}), 412, 'VAULT::NOT_ENABLED');
});

it("the Python SDK's policy and vault calls work", async () => {
  expect(
    await runPython([join(__dirname, 'python-sdk.py')], { OPEN_SANDBOX_DOMAIN: new URL(api.url).host }),
  ).toBe('passed\n');
  expect(await seen('/python-sdk')).toEqual(['Bearer from-python']);
});

it("the JavaScript SDK's policy and vault calls work", async () => {
  const sandbox = await Sandbox.create({
    connectionConfig: { domain: new URL(api.url).host },
    image: 'paddock/python-basic',
    ...(FIELDS as object),
  });
  await sandbox.patchEgressRules([{ action: 'allow', target: 'b.test' }]);
  await sandbox.deleteEgressRules(['a.test']);
  expect(await sandbox.getEgressPolicy()).toEqual({
    defaultAction: 'deny',
    egress: ['b.test', 'api.test', 'forged.test'].map(allow),
  });
  await sandbox.credentialVault.create({ credentials, bindings: [binding] });
  await sandbox.commands.run('curl https://api.test/v1/js-sdk');
  expect([await seen('/v1/js-sdk'), await sandbox.credentialVault.listBindings()]).toMatchObject([
    [`Bearer ${SECRET}`],
    [{ name: 'api' }],
  ]);
  await sandbox.credentialVault.delete();
  await sandbox.kill();
  await sandbox.close();
});

it('our own client changes a policy and a vault', async () => {
  const sandbox = await SandboxClient.create(api, FIELDS);
  const egress = await new Paddock({ url: api.url }).sandboxes.egress(sandbox.id);
  await egress.replacePolicy({ egress: [{ action: 'allow', target: 'a.test' }] });
  await egress.addRules([{ action: 'allow', target: 'api.test' }]);
  await egress.removeRules(['a.test']);
  expect(await egress.policy()).toEqual({ defaultAction: 'deny', egress: [allow('api.test')] });

  await egress.createVault({ credentials, bindings: [] });
  await egress.changeVault({
    expectedRevision: 1,
    bindings: { add: [{ ...binding, match: { hosts: ['api.test'] } }] },
  });
  await sandbox.output('curl https://api.test/own-client');
  expect([await seen('/own-client'), await egress.vault()]).toMatchObject([
    [`Bearer ${SECRET}`],
    { revision: 2 },
  ]);
  await egress.deleteVault();
  await expect(egress.vault()).rejects.toMatchObject({ status: 404 });
});
