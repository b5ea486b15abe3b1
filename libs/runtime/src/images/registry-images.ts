import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError, quote, type RegistryCredentials } from '@paddock/contracts';
import { Mutex } from 'async-mutex';
import { buildOnce } from '../build-once';
import { IDS_PER_CONTAINER, MACHINE_HOST_ID } from '../host-ids';
import { ignoreMissing } from '../missing';
import { removeTree } from '../remove-tree';
import { findProgram, runProgram } from '../run-program';
import type { ContainerKind } from '../runtime';
import { defaultsOf, makeMountPoints, type Image, type ImageConfig } from './image';
import { registryOf } from './registry-of';
import { PULL_MS, pullFailed, SharedPulls } from './shared-pulls';

interface Reference {
  name: string;
  digest: string;
}

/** Images from registries, fetched by skopeo and unpacked by umoci. Names that share a digest share one copy. */
export class RegistryImages {
  private readonly pulls = new SharedPulls();
  private readonly unpacking = new Mutex();

  /** `shared` is the folder that containers' roots come from. `directory` is private. */
  constructor(
    private readonly shared: string,
    private readonly directory: string,
    private readonly kind: ContainerKind,
  ) {}

  async names(): Promise<string[]> {
    const files = (await readdir(join(this.directory, 'names')).catch(ignoreMissing)) ?? [];
    return Promise.all(
      files.map(async (file) => (await readJson<Reference>(join(this.directory, 'names', file))).name),
    );
  }

  async find(name: string): Promise<Image | undefined> {
    const reference = await readJson<Reference>(this.referencePath(name)).catch(ignoreMissing);
    if (!reference) return undefined;
    const folder = join(`${this.kind}-images`, reference.digest);
    const config = await readJson<ImageConfig>(join(this.shared, folder, 'config.json')).catch(ignoreMissing);
    return config && { root: join(folder, 'root'), hostFolders: [], ...defaultsOf(config) };
  }

  async pull(name: string, credentials?: RegistryCredentials): Promise<void> {
    if (await this.find(name)) return;
    return this.pulls.join(name, () => this.fetch(name, credentials));
  }

  private async fetch(name: string, credentials?: RegistryCredentials): Promise<void> {
    if (!findProgram('skopeo') || !findProgram('umoci')) {
      throw new PaddockError(
        'invalid',
        `The image ${quote(name)} is not built in, and this node cannot pull.`,
        'Install skopeo and umoci on it.',
      );
    }
    await mkdir(join(this.directory, 'names'), { recursive: true });
    const scratch = await mkdtemp(join(this.directory, 'pull-'));
    try {
      await download(name, scratch, credentials);
      const index = await readJson<{ manifests: { digest: string }[] }>(join(scratch, 'layout/index.json'));
      const digest = blobName(index.manifests[0]?.digest);
      await this.unpacking.runExclusive(() =>
        buildOnce(join(this.shared, `${this.kind}-images`, digest), (draft) =>
          unpack(scratch, digest, draft, this.kind),
        ),
      );
      await writeFile(join(scratch, 'reference'), JSON.stringify({ name, digest }), { flush: true });
      await rename(join(scratch, 'reference'), this.referencePath(name));
    } finally {
      await removeTree(scratch);
    }
  }

  private referencePath(name: string): string {
    return join(this.directory, 'names', createHash('sha256').update(name).digest('hex'));
  }
}

async function readJson<Value>(path: string): Promise<Value> {
  return JSON.parse(await readFile(path, 'utf8')) as Value;
}

function blobName(digest = ''): string {
  if (/^sha256:[0-9a-f]{64}$/.test(digest)) return digest.slice('sha256:'.length);
  throw new PaddockError('invalid', 'The image has a digest of an unknown form.');
}

async function download(name: string, scratch: string, credentials?: RegistryCredentials): Promise<void> {
  const registry = registryOf(name);
  // In a file, because any user of the host can read a process's arguments.
  const auth =
    credentials && Buffer.from(`${credentials.username}:${credentials.password}`).toString('base64');
  await writeFile(
    join(scratch, 'auth.json'),
    JSON.stringify({ auths: auth ? { [registry]: { auth } } : {} }),
    { mode: 0o600 },
  );
  // As Docker does, a registry on this very host may speak plain HTTP.
  const local = /^(localhost|127\.0\.0\.1)(:\d+)?$/.test(registry) ? ['--src-tls-verify=false'] : [];
  // With a digest, a tag is only a comment, and skopeo refuses the two together.
  const source = `docker://${name.replace(/:[\w.-]+(?=@)/, '')}`;
  const args = [
    'copy',
    '--quiet',
    '--remove-signatures',
    '--src-authfile',
    'auth.json',
    ...local,
    source,
    'oci:layout:image',
  ];
  await runProgram('skopeo', args, { timeoutMs: PULL_MS, cwd: scratch }).catch((error: Error) => {
    const reason = /msg="(.*)"/s.exec(error.message)?.[1]?.replaceAll('\\"', '"') ?? error.message;
    throw pullFailed(name, reason);
  });
}

async function unpack(scratch: string, digest: string, target: string, kind: ContainerKind): Promise<void> {
  const blob = (name: string): string => join(scratch, 'layout/blobs/sha256', name);
  const manifest = await readJson<{ config: { digest: string } }>(blob(digest));
  const { config } = await readJson<{ config?: ImageConfig }>(blob(blobName(manifest.config.digest)));
  const root = join(target, 'root');
  // A machine needs the image's owners. For a session it brings no device, and no file of another owner, onto the host.
  const shifted = kind === 'machine' && process.getuid?.() === 0;
  const range = `0:${MACHINE_HOST_ID}:${IDS_PER_CONTAINER}`;
  const owners = shifted ? ['--uid-map', range, '--gid-map', range] : ['--rootless'];
  await runProgram('umoci', ['raw', 'unpack', ...owners, '--image', 'layout:image', root], {
    timeoutMs: PULL_MS,
    cwd: scratch,
  });
  if (!shifted)
    await runProgram('chmod', ['-R', kind === 'session' ? 'a+rX,u+w,a-s' : 'u+rwX', target], {
      timeoutMs: PULL_MS,
    });
  if (kind === 'session') await makeMountPoints(root);
  await writeFile(join(target, 'config.json'), JSON.stringify(config ?? {}));
}
