import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
  type CompletedPart,
  type S3Client,
} from '@aws-sdk/client-s3';
import { KIB, MIB, PaddockError } from '@paddock/contracts';

/** The smallest part that S3 takes, and the most parts. */
const [PART_BYTES, MOST_PARTS] = [5 * MIB, 10_000];
const SMALL_OBJECT_BYTES = 64 * KIB;

/** Each part is valid until the next is asked for, since they share one buffer. There is always a last one. */
export async function* partsOf(
  body: AsyncIterable<Uint8Array>,
  partBytes = PART_BYTES,
): AsyncGenerator<{ bytes: Buffer; last: boolean }> {
  let part = Buffer.allocUnsafeSlow(Math.min(SMALL_OBJECT_BYTES, partBytes));
  let filled = 0;
  for await (let chunk of body) {
    if (filled + chunk.length > part.length && part.length < partBytes) {
      const small = part;
      part = Buffer.allocUnsafeSlow(partBytes);
      small.copy(part, 0, 0, filled);
    }
    while (filled + chunk.length > partBytes) {
      part.set(chunk.subarray(0, partBytes - filled), filled);
      chunk = chunk.subarray(partBytes - filled);
      yield { bytes: part, last: false };
      filled = 0;
    }
    part.set(chunk, filled);
    filled += chunk.length;
  }
  yield { bytes: part.subarray(0, filled), last: true };
}

/**
 * Stores a body of unknown length. The SDK's own `Upload` keeps each part's chunks and then a copy of them, which
 * outlive V8's quick collections: that takes five times the memory.
 */
export async function upload(
  client: S3Client,
  object: { Bucket: string; Key: string },
  body: AsyncIterable<Uint8Array>,
): Promise<void> {
  const Parts: CompletedPart[] = [];
  let UploadId: string | undefined;
  try {
    for await (const { bytes: Body, last } of partsOf(body)) {
      if (last && !UploadId) return void (await client.send(new PutObjectCommand({ ...object, Body })));
      UploadId ??= (await client.send(new CreateMultipartUploadCommand(object))).UploadId;
      const PartNumber = Parts.length + 1;
      if (PartNumber > MOST_PARTS) throw new PaddockError('invalid', 'An object in S3 holds at most 48 GiB.');
      const { ETag } = await client.send(new UploadPartCommand({ ...object, UploadId, PartNumber, Body }));
      Parts.push({ ETag, PartNumber });
    }
    await client.send(
      new CompleteMultipartUploadCommand({ ...object, UploadId, MultipartUpload: { Parts } }),
    );
  } catch (error) {
    if (UploadId)
      await client.send(new AbortMultipartUploadCommand({ ...object, UploadId })).catch(() => undefined);
    throw error;
  }
}
