import { decodeText, PaddockError, type RegistryCredentials } from '@paddock/contracts';
import { DEFAULT_REGISTRY, registryOf } from '@paddock/runtime';

interface AuthEntry {
  auth?: string;
  username?: string;
  password?: string;
}

/** `docker login` files an entry under a bare host, or under a URL. */
function hostOf(address: string): string {
  const [host = ''] = address
    .replace(/^https?:\/\//, '')
    .toLowerCase()
    .split('/');
  return host === `index.${DEFAULT_REGISTRY}` ? DEFAULT_REGISTRY : host;
}

/** The credentials for an image's own registry, and for no other, from the bytes of a Docker `config.json`. */
export function credentialsFor(image: string, config: Buffer): RegistryCredentials | undefined {
  const [, entry] =
    Object.entries(parse(config)).find(([address]) => hostOf(address) === registryOf(image)) ?? [];
  const pair = entry?.auth ? Buffer.from(entry.auth, 'base64').toString() : undefined;
  if (pair?.includes(':'))
    return { username: pair.slice(0, pair.indexOf(':')), password: pair.slice(pair.indexOf(':') + 1) };
  return entry?.username && entry.password
    ? { username: entry.username, password: entry.password }
    : undefined;
}

function parse(config: Buffer): Record<string, AuthEntry | null> {
  try {
    return (JSON.parse(decodeText(config)) as { auths?: Record<string, AuthEntry> }).auths ?? {};
  } catch {
    // The parser's own message could quote a password.
    throw new PaddockError('invalid', 'The file named by PADDOCK_REGISTRY_AUTH_FILE is not valid JSON.');
  }
}
