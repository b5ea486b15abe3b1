import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ENVIRONMENT, Settings } from './settings';

const required = { PADDOCK_NATS_URL: 'nats://127.0.0.1:4222', INTERNAL_API_TOKEN: 'long-enough-token' };

describe('Settings', () => {
  it('has the documented defaults, and takes an empty variable for an unset one', () => {
    expect(new Settings({ ...required, PADDOCK_API_KEY: '', PADDOCK_PORT: '' }).env).toEqual(
      expect.objectContaining({
        PADDOCK_PORT: 8080,
        PADDOCK_HOST: '127.0.0.1',
        PADDOCK_SESSION_IDLE_SECONDS: 30 * 60,
        PADDOCK_SESSION_LIFETIME_SECONDS: 6 * 3600,
        PADDOCK_WORKSPACE_RETENTION_SECONDS: 24 * 3600,
      }),
    );
  });

  it.each([
    ['PADDOCK_DATABASE_URL', 'postgres://user:hunter2@db/x'],
    ['PADDOCK_NATS_URL', 'hunter2'],
    ['PADDOCK_PORT', 'hunter2'],
    ['PADDOCK_API_KEY', 'hunter2 with spaces'],
    ['PADDOCK_RUNTIME', 'hunter2'],
    ['INTERNAL_API_TOKEN', 'hunter2'],
  ])('names a wrong %s, and not its value', (name, value) => {
    const parse = () => new Settings({ ...required, [name]: value });
    expect(parse).toThrow(`${name} must be`);
    expect(parse).not.toThrow('hunter2');
  });

  it('refuses an S3 endpoint with no bucket, rather than falling back to the folder', () => {
    expect(() => new Settings({ ...required, PADDOCK_S3_ENDPOINT: 'http://127.0.0.1:1' })).toThrow(
      'PADDOCK_S3_BUCKET',
    );
  });

  it('are exactly the ones in the manual', () => {
    const manual = readFileSync(join(__dirname, '../../../docs/settings.md'), 'utf8');
    const documented = [...manual.matchAll(/^\| `((?:PADDOCK|INTERNAL|DOCKER)_\w+|KUBECONFIG)`/gm)].map(
      ([, name]) => name,
    );
    expect(documented.sort()).toEqual(Object.keys(ENVIRONMENT.shape).sort());
  });
});
