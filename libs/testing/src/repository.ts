import { join, resolve } from 'node:path';

export const REPOSITORY_ROOT = resolve(__dirname, '../../..');

/** Where the set-up puts the published clients and the S3 server. */
export const PYTHON_PACKAGES = join(REPOSITORY_ROOT, '.cache/python');
export const SEAWEEDFS = join(PYTHON_PACKAGES, 'bin/weed');

export const PADDOCK_CLI = join(REPOSITORY_ROOT, 'dist/cli/main.js');
