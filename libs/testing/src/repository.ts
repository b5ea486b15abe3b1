import { join, resolve } from 'node:path';

export const REPOSITORY_ROOT = resolve(__dirname, '../../..');

/** Where the set-up puts the S3 server. */
export const SEAWEEDFS = join(REPOSITORY_ROOT, '.cache/seaweedfs/weed');
