import type { Readable } from 'node:stream';

export interface ByteRange {
  start: number;
  /** The last byte, inclusive. Left out: the end of the object. */
  end?: number;
}

export interface DownloadHeaders {
  contentType: string;
  contentDisposition: string;
}

/** Objects are written once and never changed. Keys are made by Paddock, never by a user. */
export abstract class ObjectStore {
  /** Resolves once the object is durable. If the body fails, its error is thrown and nothing is kept. */
  abstract put(key: string, body: Readable): Promise<void>;
  /** Throws `file_not_found` if there is no such object. */
  abstract get(key: string, range?: ByteRange): Promise<Readable>;
  abstract delete(key: string): Promise<void>;
  /** Deletes every object under a prefix that ends in `/`. */
  abstract deleteAll(prefix: string): Promise<void>;
  /** A URL at which the store itself serves the object for a while, if it can. */
  abstract presign(key: string, seconds: number, headers: DownloadHeaders): Promise<string | undefined>;
  /** Throws unless the store can be used. It makes the folder or bucket if that is missing. */
  abstract check(): Promise<void>;
}
