import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort } from './ports';
import { SEAWEEDFS } from './repository';
import { startInScratchFolder } from './scratch-server';
import type { TestProcess } from './test-process';

export interface S3Server {
  /** With its credentials. */
  url: string;
  /** Unset for a server that the test runner shares. */
  process?: TestProcess;
  /** Returns the settings for a new, empty bucket. */
  createBucket(): Promise<Record<string, string>>;
  stop(): Promise<void>;
}

const REGION = 'us-east-1';

/** Makes the bucket, and proves that it can be written. */
async function ensureBucket(url: string, Bucket: string): Promise<void> {
  // Loaded late, like the other heavy packages here: Jest loads this library anew for each test file.
  const { CreateBucketCommand, HeadBucketCommand, PutObjectCommand, S3Client } =
    await import('@aws-sdk/client-s3');
  const { origin: endpoint, username: accessKeyId, password: secretAccessKey } = new URL(url);
  const client = new S3Client({
    endpoint,
    region: REGION,
    forcePathStyle: true,
    maxAttempts: 1,
    credentials: { accessKeyId, secretAccessKey },
  });
  const options = { abortSignal: AbortSignal.timeout(20_000) };
  try {
    await client
      .send(new HeadBucketCommand({ Bucket }), options)
      .catch(() => client.send(new CreateBucketCommand({ Bucket }), options));
    await client.send(new PutObjectCommand({ Bucket, Key: 'ready', Body: 'x'.repeat(4096) }), options);
  } finally {
    client.destroy();
  }
}

function bucketsOf(url: string): Pick<S3Server, 'url' | 'createBucket'> {
  const createBucket = async (): Promise<Record<string, string>> => {
    const bucket = `test-${randomBytes(6).toString('hex')}`;
    await ensureBucket(url, bucket);
    const { origin, username, password } = new URL(url);
    return {
      PADDOCK_S3_ENDPOINT: origin,
      PADDOCK_S3_BUCKET: bucket,
      AWS_ACCESS_KEY_ID: username,
      AWS_SECRET_ACCESS_KEY: password,
      AWS_REGION: REGION,
    };
  };
  return { url, createBucket };
}

/** SeaweedFS: the test runner's shared one if there is one, unless the test needs its own in order to kill it. */
export async function startS3({ own = false } = {}): Promise<S3Server> {
  const shared = process.env['PADDOCK_TEST_S3'];
  if (shared && !own) return { ...bucketsOf(shared), stop: () => Promise.resolve() };
  const port = await freePort();
  const secretKey = randomBytes(12).toString('hex');
  const url = `http://paddock:${secretKey}@127.0.0.1:${port}`;
  const server = await startInScratchFolder('s3', async (directory) => {
    const config = join(directory, 's3.json');
    const identity = {
      name: 'paddock',
      credentials: [{ accessKey: 'paddock', secretKey }],
      actions: ['Admin', 'Read', 'Write', 'List'],
    };
    await writeFile(config, JSON.stringify({ identities: [identity] }));
    const ports = [
      'master.port',
      'master.port.grpc',
      'volume.port',
      'volume.port.grpc',
      'filer.port',
      'filer.port.grpc',
      's3.port.grpc',
    ];
    const options = {
      ...Object.fromEntries(await Promise.all(ports.map(async (name) => [name, await freePort()] as const))),
      dir: directory,
      ip: '127.0.0.1',
      'ip.bind': '127.0.0.1',
      'master.telemetry': false,
      'master.electionTimeout': '500ms',
      'master.volumeSizeLimitMB': 1024,
      'volume.max': 1000,
      'volume.minFreeSpace': '100MiB',
      'filer.localSocket': join(directory, 'filer.sock'),
      s3: true,
      's3.config': config,
      's3.localSocket': join(directory, 's3.sock'),
      's3.port': port,
      's3.port.iceberg': 0,
      's3.port.lance': 0,
    };
    const flags = Object.entries(options).map(([name, value]) => `-${name}=${value}`);
    return { command: [SEAWEEDFS, 'server', ...flags], ready: () => ensureBucket(url, 'ready') };
  });
  return { ...server, ...bucketsOf(url) };
}
