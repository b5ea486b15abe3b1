import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
  type CompletedPart,
  type S3Client,
} from '@aws-sdk/client-s3';
import { PaddockError } from '@paddock/contracts';
import { inParts } from './s3-parts';

const MOST_PARTS = 10_000;

/** Stores a body of unknown length. The SDK's own `Upload` takes about 25 MB of memory for each one. */
export async function upload(
  client: S3Client,
  object: { Bucket: string; Key: string },
  body: AsyncIterable<Uint8Array>,
): Promise<void> {
  const Parts: CompletedPart[] = [];
  let UploadId: string | undefined;
  try {
    await inParts(body, async (Body, last) => {
      if (last && !UploadId) return void (await client.send(new PutObjectCommand({ ...object, Body })));
      UploadId ??= (await client.send(new CreateMultipartUploadCommand(object))).UploadId;
      const PartNumber = Parts.length + 1;
      if (PartNumber > MOST_PARTS) throw new PaddockError('invalid', 'An object in S3 holds at most 48 GiB.');
      const { ETag } = await client.send(new UploadPartCommand({ ...object, UploadId, PartNumber, Body }));
      Parts.push({ ETag, PartNumber });
    });
    if (UploadId)
      await client.send(
        new CompleteMultipartUploadCommand({ ...object, UploadId, MultipartUpload: { Parts } }),
      );
  } catch (error) {
    if (UploadId)
      await client.send(new AbortMultipartUploadCommand({ ...object, UploadId })).catch(() => undefined);
    throw error;
  }
}
