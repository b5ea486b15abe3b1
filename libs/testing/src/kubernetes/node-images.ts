import { lstatSync, readdirSync } from 'node:fs';
import { mkdtemp, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PADDOCK_CLI, REPOSITORY_ROOT } from '../repository';
import type { V1Secret } from './api-objects';
import { shell } from './shell';

export interface NodeImage {
  id: string;
  root: string;
  /** Folders of the host that are mounted at the same place. */
  hostFolders: string[];
  config: { Env?: string[]; User?: string; WorkingDir?: string };
}

const PRELOADED = /^paddock\/(kit|python-basic|python-datascience|nodejs-basic|code-interpreter)$/;

/** No base image can be fetched, so the images of `deploy/` are played by the host's `/usr`. */
const MAKE_PRELOADED = `mkdir -p "$1" && cd "$1"
mkdir -p etc/ssl/certs usr/local/bin usr/local/lib opt/code-interpreter root home mnt run var workspace
install -d -m 1777 tmp var/tmp
for name in bin sbin lib lib64; do [ ! -L /$name ] || cp -P /$name .; done
for name in /etc/alternatives /etc/fonts /etc/ld.so.cache /etc/matplotlibrc /etc/services /etc/python3*; do [ ! -e $name ] || cp -RP $name etc; done
cp -L /etc/ssl/certs/ca-certificates.crt etc/ssl/certs
printf 'root:x:0:0::/root:/bin/bash\\nsandbox:x:1000:1000::/tmp:/bin/bash\\nnobody:x:65534:65534::/:/bin/false\\n' > etc/passwd
printf 'root:x:0:\\nsandbox:x:1000:\\nnogroup:x:65534:\\n' > etc/group
printf '[global]\\n' > etc/pip.conf
ln -s /usr/share/zoneinfo/Etc/UTC etc/localtime
ln -s /usr/bin/python3 usr/local/bin/python
install "$2/deploy/templates/code-interpreter.sh" opt/code-interpreter
"$3" "$4" write-kit kit
chmod -R a+rX .`;

const PULL = `cd "$1"
skopeo copy --quiet --src-tls-verify=false "$3" "docker://$2" oci:layout:image
umoci raw unpack --image layout:image root
skopeo inspect --tls-verify=false "$4" --format '{{.Digest}}' "docker://$2"
skopeo inspect --config oci:layout:image > config.json`;

/** The images that the node has. It reaches no registry but one on loopback. */
export class NodeImages {
  private readonly pulled = new Map<string, NodeImage>();

  constructor(private readonly directory: string) {}

  async preload(): Promise<void> {
    await shell(
      MAKE_PRELOADED,
      join(this.directory, 'preloaded'),
      REPOSITORY_ROOT,
      process.execPath,
      PADDOCK_CLI,
    );
  }

  find(name: string): NodeImage | undefined {
    if (!PRELOADED.test(name)) return this.pulled.get(name);
    const hostFolders = readdirSync('/usr')
      .map((folder) => `/usr/${folder}`)
      .filter((path) => lstatSync(path).isDirectory() && !/(local|src)$/.test(path));
    const Env = [
      'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
      'PIP_BREAK_SYSTEM_PACKAGES=1',
    ];
    return {
      id: `sha256:${'0'.repeat(64)}`,
      root: join(this.directory, 'preloaded'),
      hostFolders,
      config: { Env, WorkingDir: '/workspace' },
    };
  }

  async pull(name: string, secrets: V1Secret[]): Promise<NodeImage> {
    const [registry = ''] = name.split('/');
    if (!/^127\.0\.0\.1:\d+$/.test(registry))
      throw new Error(`failed to resolve reference "${name}": no route to its registry`);
    const decode = (text = ''): string => Buffer.from(text, 'base64').toString();
    const auth = secrets
      .filter(({ type }) => type === 'kubernetes.io/dockerconfigjson')
      .map(
        ({ data }) =>
          (JSON.parse(decode(data?.['.dockerconfigjson'])) as { auths: Record<string, { auth: string }> })
            .auths[registry]?.auth,
      )
      .find(Boolean);
    const folder = await mkdtemp(join(this.directory, 'image-'));
    const options = auth
      ? [`--src-creds=${decode(auth)}`, `--creds=${decode(auth)}`]
      : ['--src-no-creds', '--no-creds'];
    const digest = await shell(PULL, folder, name, ...options).catch(({ stderr }: { stderr: string }) => {
      throw new Error(`failed to pull and unpack image "${name}": ${stderr.trim().split('\n').at(-1)}`);
    });
    const { config = {} } = JSON.parse(
      await readFile(join(folder, 'config.json'), 'utf8'),
    ) as Partial<NodeImage>;
    const id = `${name.replace(/(:[\w.-]+)?(@.*)?$/, '')}@${digest.trim()}`;
    const image = { id, root: join(folder, 'root'), hostFolders: [], config };
    this.pulled.set(name, image).set(id, image);
    return image;
  }
}
