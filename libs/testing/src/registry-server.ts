import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { assertListening, freePort } from './ports';
import { startInScratchFolder, type ScratchServer } from './scratch-server';

const CREDENTIALS = { username: 'tester', password: 'test-password' };
const PASSWORD_BCRYPT = '$2b$04$abcdefghijklmnopqrstuuobFaEJANklW4I6zZpcLRbXjrME4Qa2m';

const PUSH_BUSYBOX = `set -e
mkdir -p root/bin
cp "$(command -v busybox)" root/bin/busybox
for name in $(root/bin/busybox --list); do [ "$name" = busybox ] || ln -s busybox "root/bin/$name"; done
tar --owner=0 --group=0 -C root -cf layer.tar .
umoci init --layout layout
umoci new --image layout:image
umoci raw add-layer --image layout:image layer.tar
umoci config --image layout:image --config.env PATH=/bin --config.env FROM_IMAGE=yes --config.entrypoint /bin/false
for tag in 1 same; do skopeo copy --quiet --dest-tls-verify=false --dest-creds "$2" oci:layout:image "docker://$1:$tag"; done
umoci config --image layout:image --config.user 1234 --config.workingdir /home/app
skopeo copy --quiet --dest-tls-verify=false --dest-creds "$2" oci:layout:image "docker://$1:user"`;

export interface Registry extends ScratchServer {
  host: string;
  port: number;
  credentials: typeof CREDENTIALS;
  /** An image that has busybox and nothing else. The tag `same` names it too, and `user` runs it as 1234. */
  busybox: string;
}

/** A private registry on loopback, which wants a password. */
export async function startRegistry(): Promise<Registry> {
  const port = await freePort();
  const host = `127.0.0.1:${port}`;
  let scratch = '';
  const server = await startInScratchFolder('registry', async (directory) => {
    scratch = directory;
    const [passwords, config] = [join(directory, 'htpasswd'), join(directory, 'config.yml')];
    await writeFile(passwords, `${CREDENTIALS.username}:${PASSWORD_BCRYPT}\n`);
    const storage = { filesystem: { rootdirectory: join(directory, 'data') } };
    const auth = { htpasswd: { realm: 'test', path: passwords } };
    await writeFile(config, JSON.stringify({ version: '0.1', storage, auth, http: { addr: host } }));
    return { command: ['docker-registry', 'serve', config], ready: () => assertListening(port) };
  });
  const args = [
    '-c',
    PUSH_BUSYBOX,
    'sh',
    `${host}/busybox`,
    `${CREDENTIALS.username}:${CREDENTIALS.password}`,
  ];
  await promisify(execFile)('sh', args, { cwd: scratch }).catch(async (error: unknown) => {
    await server.stop();
    throw error;
  });
  return { ...server, host, port, credentials: CREDENTIALS, busybox: `${host}/busybox:1` };
}
