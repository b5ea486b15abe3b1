import { cp, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assembleKit } from '@paddock/runtime';

/** The executor with all that it needs, made from this host's programs. The image `paddock/kit` holds it. */
export async function writeKit(folder: string): Promise<void> {
  const scratch = await mkdtemp(join(tmpdir(), 'paddock-kit-'));
  try {
    await cp(await assembleKit(scratch, join(__dirname, '../executor')), folder, { recursive: true });
  } finally {
    await rm(scratch, { recursive: true });
  }
}
