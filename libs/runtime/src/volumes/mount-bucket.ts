import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError, quote, type BucketCredentials, type VolumeSource } from '@paddock/contracts';
import { findProgram, runProgram } from '../run-program';

export type Bucket = Extract<VolumeSource, { kind: 'bucket' }>;

interface Mounting {
  bucket: Bucket;
  credentials: BucketCredentials;
  /** The host's id for the sandbox's root. */
  owner: number;
  target: string;
  /** A private file, since any user of the host can read a process's arguments. */
  file: string;
}

export function bucketProgram({ version }: Bucket): string | undefined {
  return [version === '2.0' ? 'ossfs2' : 'ossfs', 's3fs'].find(findProgram);
}

/** The program's arguments, and the text of its private file. */
function bucketCommand(
  program: string,
  { bucket, credentials, owner, target, file }: Mounting,
): [string[], string] {
  if (program === 'ossfs2') {
    const lines = [
      `oss_endpoint=${bucket.endpoint}`,
      `oss_bucket=${bucket.bucket}`,
      `oss_access_key_id=${credentials.key_id}`,
      `oss_access_key_secret=${credentials.secret}`,
      ...['allow_other=true', `uid=${owner}`, `gid=${owner}`, ...bucket.options],
    ];
    return [['mount', target, '-c', file], lines.map((line) => `--${line}\n`).join('')];
  }
  // A host name of Alibaba's wants the bucket in front of it. Other servers want it in the path.
  const style = /\.aliyuncs\.com$/.test(new URL(bucket.endpoint).hostname) ? [] : ['use_path_request_style'];
  const options = [
    ...[
      `url=${bucket.endpoint}`,
      `passwd_file=${file}`,
      'allow_other',
      `uid=${owner}`,
      `gid=${owner}`,
      'umask=0',
    ],
    ...(program === 's3fs' ? [...style, 'ensure_diskfree=1024', 'retries=2', 'connect_timeout=5'] : []),
    ...bucket.options,
  ];
  return [
    [bucket.bucket, target, ...options.flatMap((option) => ['-o', option])],
    `${bucket.bucket}:${credentials.key_id}:${credentials.secret}\n`,
  ];
}

/** Returns where it is mounted, inside `folder`. The program runs on by itself, until the last mount of it is gone. */
export async function mountBucket(
  bucket: Bucket,
  credentials: BucketCredentials,
  owner: number,
  folder: string,
): Promise<string> {
  const program = bucketProgram(bucket) ?? 's3fs';
  const [target, file] = [join(folder, 'bucket'), 'credentials'];
  await mkdir(target, { recursive: true, mode: 0o700 });
  const [args, text] = bucketCommand(program, { bucket, credentials, owner, target, file });
  await writeFile(join(folder, file), text, { mode: 0o600 });
  try {
    await runProgram(program, args, { cwd: folder });
    // It tries the credentials only once it has gone into the background, and then unmounts if they are wrong.
    await readdir(target);
    await runProgram('mountpoint', [target]);
    return target;
  } catch {
    // The program's own words may quote the credentials.
    throw new PaddockError(
      'invalid',
      `${program} could not mount the bucket ${quote(bucket.bucket)}.`,
      'Check its name, endpoint and credentials, and that the node has /dev/fuse.',
    ).withCode('VOLUME::OSSFS_MOUNT_FAILED');
  }
}
