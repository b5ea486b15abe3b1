import { createHmac } from 'node:crypto';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { writeWhole } from '@paddock/runtime';
import { natsConfig } from './nats-config';
import { loadSecrets } from './secrets';

/** Writes what each container of `deploy/compose.yaml` reads its passwords from. Every run writes the same. */
export async function composeSecrets(directory: string): Promise<void> {
  const secrets = await loadSecrets(directory);
  const derive = (use: string): string =>
    createHmac('sha256', secrets.internal_api_token).update(`compose:${use}`).digest('hex').slice(0, 40);
  const environment = {
    PADDOCK_API_KEY: derive('api'),
    INTERNAL_API_TOKEN: secrets.internal_api_token,
    PADDOCK_NATS_URL: `nats://paddock:${secrets.nats_service_password}@nats:4222`,
    PADDOCK_DATABASE_URL: `mysql://paddock:${derive('mariadb')}@mariadb:3306/paddock`,
    AWS_ACCESS_KEY_ID: 'paddock',
    AWS_SECRET_ACCESS_KEY: derive('s3'),
  };
  const s3User = {
    name: 'paddock',
    credentials: [{ accessKey: environment.AWS_ACCESS_KEY_ID, secretKey: environment.AWS_SECRET_ACCESS_KEY }],
    actions: ['Admin', 'Read', 'Write', 'List'],
  };
  const files = {
    'services.env': Object.entries(environment)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
    'nats.conf': natsConfig('0.0.0.0:4222', '/data', secrets),
    'events-url': `nats://events:${secrets.nats_events_password}@nats:4222\n`,
    'mariadb-password': derive('mariadb'),
    's3.json': JSON.stringify({ identities: [s3User] }),
  };
  for (const [name, text] of Object.entries(files)) {
    await writeWhole(join(directory, name), text);
    // Each container runs as another user. Only they have the volume.
    await chmod(join(directory, name), 0o644);
  }
  console.log(`Unless you have set PADDOCK_API_KEY, the API key is ${environment.PADDOCK_API_KEY}`);
}
