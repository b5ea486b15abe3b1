import type { Vault, VaultAuth, VaultBinding } from '@paddock/contracts';
import { matchesHost } from './policy';

type Match = VaultBinding['match'];

export interface VaultRequest {
  scheme: 'http' | 'https';
  host: string;
  method: string;
  /** With its query. */
  target: string;
}

/** A server might read these as leading out of the path that was matched. */
const AMBIGUOUS_PATH = /(^|\/)\.\.?($|[/;])|\\|%(2e|2f|5c|25)/i;

function matchesPath(pattern: string, path: string): boolean {
  return pattern.endsWith('*') ? path.startsWith(pattern.slice(0, -1)) : path === pattern;
}

export function matchesRequest(
  { schemes, hosts, methods, paths }: Match,
  { scheme, host, method, target }: VaultRequest,
): boolean {
  const [path = ''] = target.split(/[?#]/);
  return (
    schemes.includes(scheme) &&
    methods.includes(method) &&
    hosts.some((pattern) => matchesHost(pattern, host)) &&
    paths.some((pattern) => matchesPath(pattern, path) && (pattern === '/*' || !AMBIGUOUS_PATH.test(path)))
  );
}

export function canOverlap(first: Match, second: Match): boolean {
  const meet = (key: keyof Match, covers: (one: string, other: string) => boolean): boolean =>
    first[key].some((one) => second[key].some((other) => covers(one, other) || covers(other, one)));
  const same = (one: string, other: string): boolean => one === other;
  return (
    meet('schemes', same) && meet('methods', same) && meet('hosts', matchesHost) && meet('paths', matchesPath)
  );
}

/** The headers that an `auth` sets: each with its credential, and what goes before that. */
export function headersOf(auth: VaultAuth): { name: string; credential: string; prefix?: string }[] {
  if (auth.type === 'customHeaders') return auth.headers;
  if (auth.type === 'apiKey') return [auth];
  return [
    {
      name: 'Authorization',
      credential: auth.credential,
      prefix: auth.type === 'bearer' ? 'Bearer ' : 'Basic ',
    },
  ];
}

export function secretHeadersFor(
  { bindings, credentials }: Vault,
  request: VaultRequest,
): [name: string, value: string][] {
  const binding = bindings.find(({ match }) => matchesRequest(match, request));
  const valueOf = (credential: string): string =>
    credentials.find(({ name }) => name === credential)?.value ?? '';
  return binding
    ? headersOf(binding.auth).map(({ name, credential, prefix = '' }) => [name, prefix + valueOf(credential)])
    : [];
}
