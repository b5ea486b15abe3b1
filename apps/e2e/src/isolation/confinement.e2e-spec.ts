import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync, chmodSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ApiClient, offKubernetes, onKubernetes, sharedServer } from '../support';

const api = new ApiClient(sharedServer);

describe('code in a session', () => {
  const hostSecret = `host-secret-${randomUUID()}`;
  let session: string, hostFolder: string, hostFile: string;

  const value = async (code: string, event = {}) => {
    const result = await api.python(session, code, { event });
    expect(result).toMatchObject({ status: 'completed', stderr: '' });
    return result.return_value;
  };

  beforeAll(async () => {
    // Open to every user of the host, so that only the sandbox can be what keeps code away from it.
    hostFolder = mkdtempSync(join(tmpdir(), 'paddock-planted-'));
    hostFile = join(hostFolder, 'planted.txt');
    writeFileSync(hostFile, hostSecret);
    chmodSync(hostFolder, 0o777);
    chmodSync(hostFile, 0o666);
    session = await api.createSession();
  });

  afterAll(async () => {
    await api.cleanUp();
    rmSync(hostFolder, { recursive: true });
  });

  it('runs as 1000:1000 in every language, with no capability and under seccomp', async () => {
    expect(await api.stdoutOf(session, 'echo $(id -u):$(id -g)')).toBe('1000:1000\n');
    expect((await api.javascript(session, 'exports.handler = () => process.getuid()')).return_value).toBe(
      1000,
    );
    const status = await value('def handler(event): return open("/proc/self/status").read()');
    expect(status).toMatch(/^Uid:\t1000\t1000\t1000\t1000$/m);
    expect(status).toMatch(/^CapEff:\t0+$/m);
    expect(status).toMatch(/^NoNewPrivs:\t1$/m);
    expect(status).toMatch(/^Seccomp:\t2$/m);
    expect((await api.run(session, 'unshare --user true')).stderr).toMatch(/unshare failed/);
  });

  it('can write in /workspace, /tmp and /dev/shm, and on no other mount', async () => {
    const writable = await value(`
import os
def handler(event):
    mounts = {line.split()[4] for line in open("/proc/self/mountinfo")}
    folders = mounts | {"/" + name for name in os.listdir("/")} | {"/var/tmp", "/usr/lib", "/dev/mqueue"}
    writable = []
    for folder in sorted(folders):
        try:
            open(folder + "/probe", "x").close()
            os.remove(folder + "/probe")
            writable.append(folder)
        except OSError:
            pass
    return writable`);
    expect(writable).toEqual([...(onKubernetes ? ['/.paddock/run'] : []), '/dev/shm', '/tmp', '/workspace']);
  });

  offKubernetes.it(
    'has a /tmp and a /dev/shm that neither the host nor the next execution shares',
    async () => {
      const name = randomUUID();
      await api.stdoutOf(session, `touch /tmp/${name} /dev/shm/${name}`);
      expect([`/tmp/${name}`, `/dev/shm/${name}`].filter(existsSync)).toEqual([]);
      expect(await api.stdoutOf(session, `find /tmp /dev/shm -name ${name}`)).toBe('');
    },
  );

  it("sees no file of the host's or of another session's", async () => {
    const neighbour = await api.createSession();
    const name = `neighbour-${randomUUID()}`;
    await api.upload(neighbour, name, 'private');
    const search = `find / /proc/1/root/ -path /usr -prune -o -path /proc/1/root/usr -prune -o \\( -name ${name} -o -name planted.txt \\) -print 2>/dev/null; true`;
    expect(await api.stdoutOf(neighbour, search)).toContain(`/workspace/${name}`);
    expect(await api.stdoutOf(session, search)).toBe('');
    const paths = [hostFile, sharedServer.dataDirectory, __filename, '/etc/shadow'];
    expect(
      await value('import os\ndef handler(event): return [p for p in event["paths"] if os.path.exists(p)]', {
        paths,
      }),
    ).toEqual([]);
  });

  it('sees no token, no credential and no process but its own', async () => {
    const seen = await api.stdoutOf(
      session,
      `cat /proc/[0-9]*/environ /proc/[0-9]*/cmdline 2>/dev/null | tr '\\0' '\\n'
       find /etc /run /tmp /.paddock -type f -size -64k -not -path '/etc/ssl/*' -not -path '/.paddock/kit/*' -exec cat {} + 2>/dev/null; true`,
    );
    expect(seen).toContain('PATH=');
    expect(seen).not.toContain(sharedServer.internalToken);
    expect(seen).not.toMatch(/sess_[a-z0-9]{16}\.[0-9a-f]{64}|INTERNAL_API_TOKEN|AWS_|nats:\/\/|mysql:\/\//);
    expect(seen.includes('executor/main.js')).toBe(onKubernetes);
  });

  it('reaches no listener on the host, by TCP or by an abstract socket', async () => {
    let connections = 0;
    const name = `paddock-test-${randomUUID()}`;
    const listeners = [createServer().listen(0, '127.0.0.1'), createServer().listen(`\0${name}`)];
    await Promise.all(
      listeners.map((listener) =>
        once(
          listener.on('connection', () => (connections += 1)),
          'listening',
        ),
      ),
    );
    try {
      const outcome = await value(
        `
import socket
def handler(event):
    targets = [(socket.AF_INET, ("127.0.0.1", event["port"])), (socket.AF_UNIX, "\\0" + event["name"]), (socket.AF_UNIX, ("\\0" + event["name"]).ljust(108, "\\0"))]
    return {"connected": [socket.socket(family).connect_ex(address) == 0 for family, address in targets],
            "interfaces": [name for _, name in socket.if_nameindex()]}`,
        { port: (listeners[0].address() as AddressInfo).port, name },
      );
      expect(outcome).toEqual({
        connected: [false, false, false],
        interfaces: onKubernetes ? ['lo', 'eth0'] : ['lo'],
      });
      expect(connections).toBe(0);
    } finally {
      listeners.forEach((listener) => listener.close());
    }
  });

  it('has no way to report a result: no socket to the node, open or on disk', async () => {
    expect(
      await api.stdoutOf(
        session,
        'find / -path /usr -prune -o -path /proc -prune -o -type s -print 2>/dev/null; true',
      ),
    ).toBe('');
    const neighbour = await api.createSession();
    const victim = await api.hold(neighbour);
    const forger = await api.python(
      session,
      `
import json, os
def handler(event):
    body = json.dumps({"status": "success", "stdout": "forged"})
    request = f"POST /internal/executions/{event['id']}/result HTTP/1.1\\r\\nContent-Length: {len(body)}\\r\\n\\r\\n{body}"
    for descriptor in range(1, 256):
        try:
            os.write(descriptor, request.encode())
        except OSError:
            pass`,
      { event: { id: victim } },
    );
    expect(forger.stdout).toContain('forged');
    expect(await api.read(`/api/v1/executions/${victim}/status`)).toMatchObject({ status: 'running' });
    await api.release(neighbour);
    expect(await api.result(victim)).toMatchObject({ status: 'completed', stdout: '' });
  });

  it('gets no host file out through a link or ".." in the files API', async () => {
    await api.stdoutOf(
      session,
      `mkdir links; ln -s ${hostFile} links/file; ln -s ${hostFolder} links/folder; ln -s ../../../../../../../../..${hostFile} links/up`,
    );
    for (const path of ['links/file', 'links/up', 'links/folder/planted.txt']) {
      expect((await api.tryDownload(session, path)).status).toBe(404);
    }
    for (const path of [`../../../../../../..${hostFile}`, hostFile]) {
      expect((await api.get(`/api/v1/sessions/${session}/files/${encodeURIComponent(path)}`)).status).toBe(
        400,
      );
    }
    const archive = gunzipSync(await api.download(session, 'links')).toString();
    expect(archive).toContain('links/file');
    expect(archive).not.toContain(hostSecret);
  });

  it('gets no upload written through a link or ".."', async () => {
    await api.stdoutOf(session, `ln -s ${hostFolder} to-host; ln -s /tmp to-tmp; ln -s ${hostFile} to-file`);
    for (const path of ['to-host/new.txt', 'to-tmp/new.txt', `../../../..${hostFolder}/new.txt`]) {
      expect([400, 409]).toContain((await api.tryUpload(session, path, 'new')).status);
    }
    await api.tryUpload(session, 'to-file', 'new');
    expect(existsSync(join(hostFolder, 'new.txt'))).toBe(false);
    expect(readFileSync(hostFile, 'utf8')).toBe(hostSecret);
  });
});
