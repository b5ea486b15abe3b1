import { posix } from 'node:path';
import { quote, type SandboxSecrets, type Volume, type VolumeSource } from '@paddock/contracts';
import { z } from 'zod';
import { dnsLabel, invalid, text } from './field-rules';

/** Mounts of the container's own. A volume over one of them would break the sandbox or its confinement. */
const RESERVED = /^\/($|(proc|sys|dev|\.paddock)(\/|$))/;
/** They go into a file of lines and colons. */
const credential = z.string().regex(/^[!-9;-~]{1,256}$/, 'must be printable ASCII with no space or colon');

export const VOLUME = z.object({
  name: dnsLabel(63),
  mountPath: text(1024).startsWith('/'),
  readOnly: z.boolean().nullish(),
  subPath: text(1024).nullish(),
  host: z.object({ path: text(1024) }).nullish(),
  pvc: z
    .object({
      claimName: dnsLabel(253).min(2),
      createIfNotExists: z.boolean().nullish(),
      deleteOnSandboxTermination: z.boolean().nullish(),
      storage: z
        .string()
        .regex(/^\d+(\.\d+)?([KMGTPE]i)?$/)
        .nullish(),
      storageClass: z
        .string()
        .regex(/^([a-z0-9][a-z0-9.-]{0,252})?$/, 'must be the name of a StorageClass')
        .nullish(),
      accessModes: z
        .array(z.enum(['ReadWriteOnce', 'ReadOnlyMany', 'ReadWriteMany', 'ReadWriteOncePod']))
        .max(4)
        .nullish(),
    })
    .nullish(),
  ossfs: z
    .object({
      bucket: z.string().regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, 'must be the name of a bucket'),
      endpoint: text(300).min(1),
      version: z.enum(['1.0', '2.0']).nullish(),
      options: z.array(text(200)).max(32).nullish(),
      accessKeyId: credential,
      accessKeySecret: credential,
    })
    .nullish(),
});

type VolumeRequest = z.infer<typeof VOLUME>;

function sourceOf({ name, host, pvc, ossfs }: VolumeRequest): VolumeSource {
  const sources: VolumeSource[] = [];
  if (host) {
    if (!/^(\/(?!\.\.(\/|$))[^/]+)+$/.test(host.path))
      throw invalid(
        `The host path of volume ${quote(name)} must be absolute, with no "..", "//" or final "/".`,
        'VOLUME::INVALID_HOST_PATH',
      );
    sources.push({ kind: 'host', path: host.path });
  }
  if (pvc) {
    // Docker gives such names to the volumes that have none, and sessions' disks are among them.
    if (/^[0-9a-f]{64}$/.test(pvc.claimName)) throw invalid('claimName must not be 64 hexadecimal digits.');
    sources.push({
      kind: 'named',
      name: pvc.claimName,
      create: pvc.createIfNotExists ?? true,
      delete_with_sandbox: pvc.deleteOnSandboxTermination ?? false,
      provisioning: {
        storage: pvc.storage ?? undefined,
        storage_class: pvc.storageClass ?? undefined,
        access_modes: pvc.accessModes?.length ? pvc.accessModes : undefined,
      },
    });
  }
  if (ossfs)
    sources.push({
      kind: 'bucket',
      bucket: ossfs.bucket,
      endpoint: ossfs.endpoint,
      version: ossfs.version ?? '2.0',
      options: ossfs.options ?? [],
    });
  if (sources[0] && sources.length === 1) return sources[0];
  throw invalid(
    `Volume ${quote(name)} must have exactly one of host, pvc and ossfs.`,
    'VOLUME::INVALID_BACKEND',
  );
}

function toVolume(request: VolumeRequest): Volume {
  const { name, mountPath, readOnly, subPath } = request;
  const mount_path = posix.resolve(mountPath);
  if (RESERVED.test(mount_path))
    throw invalid(
      `Volume ${quote(name)} cannot be mounted at ${quote(mountPath)}.`,
      'VOLUME::INVALID_MOUNT_PATH',
    );
  const segments = (subPath ?? '').split('/');
  if (subPath?.startsWith('/') || segments.includes('..'))
    throw invalid(
      `The subPath of volume ${quote(name)} must be relative, with no "..".`,
      'VOLUME::INVALID_SUB_PATH',
    );
  const sub_path = segments.filter((segment) => segment !== '' && segment !== '.').join('/');
  return { name, source: sourceOf(request), sub_path, mount_path, read_only: readOnly ?? false };
}

/** The credentials are kept apart, since volumes are stored on nodes and shown in diagnostics. */
export function toVolumes(requests: VolumeRequest[]): {
  volumes: Volume[];
  buckets: SandboxSecrets['buckets'];
} {
  const volumes = requests.map(toVolume);
  if (new Set(volumes.map(({ name }) => name)).size < volumes.length)
    throw invalid('Two volumes have the same name.', 'VOLUME::DUPLICATE_NAME');
  if (new Set(volumes.map(({ mount_path }) => mount_path)).size < volumes.length)
    throw invalid('Two volumes have the same mountPath.', 'VOLUME::INVALID_MOUNT_PATH');
  const buckets = requests.flatMap(({ name, ossfs }) =>
    ossfs ? [[name, { key_id: ossfs.accessKeyId, secret: ossfs.accessKeySecret }] as const] : [],
  );
  return { volumes, buckets: Object.fromEntries(buckets) };
}
