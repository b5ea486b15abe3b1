import type { Readable } from 'node:stream';
import {
  CreateBucketCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadBucketCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { PaddockError } from '@paddock/contracts';
import type { S3Settings } from './keys';
import { ObjectStore, type ByteRange, type DownloadHeaders } from './object-store';
import { upload } from './s3-upload';

const PARALLEL_DELETES = 16;

function clientFor(region: string, endpoint?: string): S3Client {
  return new S3Client({
    region,
    endpoint,
    forcePathStyle: endpoint !== undefined,
    // By default the SDK frames bodies as aws-chunked, and a server that doesn't know it stores the framing.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: {
      connectionTimeout: 3000,
      socketTimeout: 120_000,
      httpAgent: { maxSockets: 512 },
      httpsAgent: { maxSockets: 512 },
    },
  });
}

export class S3Store extends ObjectStore {
  private readonly client: S3Client;
  private readonly signer: S3Client;
  private readonly bucket: string;

  constructor({ bucket, region, endpoint, publicEndpoint }: S3Settings) {
    super();
    this.bucket = bucket;
    this.client = clientFor(region, endpoint);
    this.signer = publicEndpoint ? clientFor(region, publicEndpoint) : this.client;
  }

  async put(key: string, body: Readable): Promise<void> {
    let bodyError: unknown = body.errored ?? undefined;
    body.on('error', (error) => (bodyError ??= error));
    await upload(this.client, { Bucket: this.bucket, Key: key }, body).catch((error: unknown) => {
      throw error === bodyError ? error : translate(error);
    });
  }

  async get(key: string, range?: ByteRange): Promise<Readable> {
    const input = {
      Bucket: this.bucket,
      Key: key,
      Range: range && `bytes=${range.start}-${range.end ?? ''}`,
    };
    const { Body } = await translated(this.client.send(new GetObjectCommand(input)));
    return Body as Readable;
  }

  async delete(key: string): Promise<void> {
    await translated(this.client.send(new DeleteObjectCommand({ Bucket: this.bucket, Key: key })));
  }

  /** One by one: the bulk call needs a checksum header on which S3 servers disagree. */
  async deleteAll(prefix: string): Promise<void> {
    const pages = paginateListObjectsV2(
      { client: this.client, pageSize: PARALLEL_DELETES * 16 },
      { Bucket: this.bucket, Prefix: prefix },
    );
    try {
      for await (const { Contents = [] } of pages) {
        const keys = Contents.flatMap(({ Key }) => Key ?? []);
        while (keys.length > 0)
          await Promise.all(keys.splice(0, PARALLEL_DELETES).map((key) => this.delete(key)));
      }
    } catch (error) {
      throw translate(error);
    }
  }

  presign(key: string, seconds: number, headers: DownloadHeaders): Promise<string> {
    const command = new GetObjectCommand({
      Bucket: this.bucket,
      Key: key,
      ResponseContentType: headers.contentType,
      ResponseContentDisposition: headers.contentDisposition,
    });
    return getSignedUrl(this.signer, command, { expiresIn: seconds });
  }

  async check(): Promise<void> {
    const options = { abortSignal: AbortSignal.timeout(2000) };
    await translated(
      this.client.send(new HeadBucketCommand({ Bucket: this.bucket }), options).catch((error: Error) => {
        if (error.name !== 'NotFound') throw error;
        return this.client.send(new CreateBucketCommand({ Bucket: this.bucket }), options);
      }),
    );
  }
}

function translated<Result>(call: Promise<Result>): Promise<Result> {
  return call.catch((error: unknown) => {
    throw translate(error);
  });
}

function translate(error: unknown): PaddockError {
  if (error instanceof PaddockError) return error;
  const { name, $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
  if (name === 'NoSuchKey') return new PaddockError('file_not_found', 'The file is no longer stored.');
  const refused = $metadata?.httpStatusCode === 403 || name === 'CredentialsProviderError';
  const detail = refused
    ? 'The object store has no credentials that it accepts.'
    : 'The object store cannot be used just now.';
  return new PaddockError('unavailable', detail, undefined, { cause: error });
}
