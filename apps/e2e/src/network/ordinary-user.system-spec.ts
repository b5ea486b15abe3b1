import { HOSTS, NODE } from '@paddock/testing';
import {
  allow,
  expectInvalid,
  expectRefusal,
  reachable,
  SandboxClient,
  useNetworkedServer,
} from '../support';

const { api } = useNetworkedServer({}, { runtime: 'oci', uid: 54_321 });

it("an ordinary user's sandbox has a policy that holds, and what cannot be had is refused", async () => {
  const sandbox = await SandboxClient.create(api, {
    networkPolicy: { egress: [allow('a.test'), allow(NODE.v4)] },
  });
  expect(await reachable(sandbox, ['a.test', HOSTS.b, HOSTS.b6, NODE.v4])).toEqual(['a.test']);
  expect((await sandbox.describe()).status.message).toMatch('disk limit is not enforced');
  expectRefusal(
    await api.post(`${sandbox.path}/pause`, { operatingMode: 'Rootfs' }),
    400,
    'SANDBOX::UNSUPPORTED_PAUSE_MODE',
  );
  const { id } = await api.createTemplate({ security_context: { network_enabled: true } });
  expectInvalid(await api.post('/api/v1/sessions', { template_id: id }), /root/);
});
