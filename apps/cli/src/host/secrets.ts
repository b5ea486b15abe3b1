import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeWhole } from '@paddock/runtime';

export interface Secrets {
  internal_api_token: string;
  nats_service_password: string;
  nats_events_password: string;
}

/** Made once for a data folder, so that signed URLs and subscribers' credentials outlast a restart. */
export async function loadSecrets(directory: string): Promise<Secrets> {
  const path = join(directory, 'secrets.json');
  if (existsSync(path)) return JSON.parse(await readFile(path, 'utf8')) as Secrets;
  const secret = (): string => randomBytes(24).toString('hex');
  const secrets = {
    internal_api_token: secret(),
    nats_service_password: secret(),
    nats_events_password: secret(),
  };
  await writeWhole(path, `${JSON.stringify(secrets, null, 2)}\n`);
  return secrets;
}
