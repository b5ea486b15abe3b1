import { Sandbox, SandboxManager } from '@alibaba-group/opensandbox';
import { eventually } from '@paddock/testing';
import { expectRefusal, expectStatus, runPython, SANDBOX, SandboxClient, useSharedServer } from '../support';

const api = useSharedServer();
const ready = (id: string) =>
  eventually(
    async () => {
      const snapshot = await api.read(`/v1/snapshots/${id}`);
      expect(snapshot.status.state).toBe('Ready');
      return snapshot;
    },
    { timeoutMs: 30_000 },
  );

afterEach(() => api.cleanUp());

it('a snapshot holds only what changed up to its moment, outlives its source, and starts new sandboxes', async () => {
  const source = await SandboxClient.create(api);
  await source.output('echo before > /file; rm /etc/pip.conf; sleep 600 >/dev/null 2>&1 &');
  const reply = await api.post(`${source.path}/snapshots`, { name: "it's é" });
  const { id } = expectStatus(reply, 202);
  expect([reply.body.status.state, reply.headers.location]).toEqual(['Creating', `/v1/snapshots/${id}`]);
  expect(await source.output('echo after >> /file; pgrep -c sleep')).toBe('1');
  await source.delete();
  expect((await ready(id)).sizeBytes).toBeLessThan(20_000);

  const ids = async (query: Record<string, string>) =>
    (await api.read('/v1/snapshots', { sandboxId: source.id, ...query })).items.map((item) => item.id);
  expect([
    await ids({ state: 'Ready', name: "it's é" }),
    await ids({ state: 'Failed' }),
    await ids({ name: 'other' }),
  ]).toEqual([[id], [], []]);
  const copy = await SandboxClient.create(api, { image: undefined, snapshotId: id });
  expect((await copy.describe()).snapshotId).toBe(id);
  expectStatus(await api.delete(`/v1/snapshots/${id}`), 204);
  expectRefusal(await api.post('/v1/sandboxes', { snapshotId: id }), 404, 'SNAPSHOT::NOT_FOUND');
  await copy.pause('Rootfs');
  await copy.resume();
  expect(await copy.output('cat /file; test -e /etc/pip.conf || echo deleted')).toBe('before\ndeleted');
});

it('a fork makes several copies at once, each with the files and settings, and each its own from then on', async () => {
  const source = await SandboxClient.create(api, {
    env: { A: 'a' },
    metadata: { from: 'source' },
    secureAccess: true,
  });
  await source.output('echo shared > /file');
  const { items } = expectStatus(
    await api.post(`${source.path}/fork`, { count: 3, metadata: { role: 'copy' } }),
    202,
  );
  const { expiresAt } = await source.describe();
  expect(items).toMatchObject(
    Array(3).fill({ status: { state: 'Running' }, metadata: { from: 'source', role: 'copy' }, expiresAt }),
  );
  const all = [source, ...items.map(({ id }) => new SandboxClient(api, id))];
  await Promise.all(all.map((each) => each.output(`echo $A ${each.id} >> /file`)));
  for (const each of all) expect(await each.output('cat /file')).toBe(`shared\na ${each.id}`);
  await eventually(async () =>
    expect(JSON.stringify(await api.read('/v1/snapshot-claims', { pageSize: 200 }))).not.toContain(source.id),
  );
  expectStatus(await api.post(`${source.path}/fork`, { count: 33 }), 400);
  await Promise.all(all.map((each) => each.delete()));
});

it('classes, claims and templates are made, read and deleted, and every pause gets a claim and a prefix of its own', async () => {
  const entries = {
    'snapshot-classes': { name: 'near', type: 'Local' },
    'snapshot-claims': { name: 'shared', snapshotClassName: 'near', prefix: 'team/a', compression: 'none' },
    'snapshot-claim-templates': { name: 'each', snapshotClassName: 'near', prefix: 'team/b' },
  };
  for (const [route, entry] of Object.entries(entries)) {
    expect(expectStatus(await api.post(`/v1/${route}`, entry), 201)).toEqual(entry);
    expectRefusal(await api.post(`/v1/${route}`, entry), 409, 'SNAPSHOT::ALREADY_EXISTS');
    expectStatus(
      await api.post(`/v1/${route}`, { ...entry, name: 'other', endpoint: 'http://127.0.0.1' }),
      400,
    );
    expect([await api.read(`/v1/${route}/${entry.name}`), (await api.read(`/v1/${route}`)).items]).toEqual([
      entry,
      expect.arrayContaining([entry]),
    ]);
  }
  for (const name of ['near', 'default'])
    expectRefusal(await api.delete(`/v1/snapshot-classes/${name}`), 409, 'SNAPSHOT::DELETE_CONFLICT');
  expectRefusal(
    await api.post('/v1/snapshot-claims', { name: 'other', snapshotClassName: 'near', bucket: 'abc' }),
    400,
    'SANDBOX::INVALID_PARAMETER',
    'no bucket',
  );

  const sandbox = await SandboxClient.create(api);
  const claims: any[] = [];
  for (let round = 0; round < 2; round += 1) {
    const { snapshot } = await sandbox.pause('Rootfs', { snapshotClaimTemplateName: 'each' });
    claims.push(await api.read(`/v1/snapshot-claims/${snapshot.snapshotClaimName}`));
    await sandbox.resume();
  }
  expect(claims).toMatchObject(
    Array(2).fill({ name: expect.stringMatching(/^each-/), prefix: expect.stringMatching(/^team\/b\//) }),
  );
  expect(new Set(claims.flatMap(({ name, prefix }) => [name, prefix])).size).toBe(4);

  await sandbox.output('echo kept > /file');
  expect((await sandbox.pause('Rootfs', { snapshotClaimName: 'shared' })).snapshot.snapshotClaimName).toBe(
    'shared',
  );
  for (const [route, { name }] of Object.entries(entries).reverse()) {
    expectStatus(await api.delete(`/v1/${route}/${name}`), 204);
    expectRefusal(await api.get(`/v1/${route}/${name}`), 404, 'SNAPSHOT::NOT_FOUND');
  }
  await sandbox.resume();
  expect(await sandbox.output('cat /file')).toBe('kept');
});

it("the JavaScript SDK's snapshot calls work", async () => {
  const connectionConfig = { domain: new URL(api.url).host };
  const source = await SandboxClient.create(api);
  await source.output('echo js > /file');
  const manager = SandboxManager.create({ connectionConfig });
  const { id } = await manager.createSnapshot(source.id, { name: 'js' });
  await eventually(async () => expect((await manager.getSnapshot(id)).status.state).toBe('Ready'));
  expect((await manager.listSnapshots({ sandboxId: source.id })).items).toMatchObject([{ id, name: 'js' }]);
  const copy = await Sandbox.create({ connectionConfig, snapshotId: id });
  expect([await copy.files.readFile('/file'), (await copy.getInfo()).snapshotId]).toEqual(['js\n', id]);
  await Promise.all([manager.deleteSnapshot(id), copy.kill()]);
  await Promise.all([manager.close(), copy.close()]);
});

it("the Python SDK's snapshot calls work", async () => {
  const script = `
import time
from opensandbox import SandboxManagerSync, SandboxSync
from opensandbox.models.sandboxes import SnapshotFilter
source, manager = SandboxSync.create("${SANDBOX.image.uri}"), SandboxManagerSync.create()
source.commands.run("echo python > /file")
snapshot = source.create_snapshot("python")
while manager.get_snapshot(snapshot.id).status.state == "Creating": time.sleep(0.05)
copy = SandboxSync.create(snapshot_id=snapshot.id)
print([each.name for each in manager.list_snapshots(SnapshotFilter(sandbox_id=source.id)).snapshot_infos], copy.files.read_file("/file"), copy.get_info().snapshot_id == snapshot.id)
manager.delete_snapshot(snapshot.id); copy.kill(); source.kill()`;
  expect(await runPython(['-c', script], { OPEN_SANDBOX_DOMAIN: new URL(api.url).host })).toBe(
    "['python'] python\n True\n",
  );
});
