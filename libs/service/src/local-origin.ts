import type { IncomingHttpHeaders } from 'node:http';
import { PaddockError } from '@paddock/contracts/executor';

function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(hostname);
}

export function isLoopbackHost(host = ''): boolean {
  return isLoopback(host.replace(/:\d+$/, ''));
}

export function assertSafeToListen(host: string, apiKey: string | undefined, source = 'PADDOCK_HOST'): void {
  if (apiKey !== undefined || isLoopback(host)) return;
  throw new PaddockError(
    'invalid',
    `${source} is not a loopback address, so PADDOCK_API_KEY must be set: anyone who reaches it can run code.`,
  );
}

/**
 * Without a key, the danger is a web page in the user's own browser. A foreign `Host` shows a name that was
 * rebound to loopback. A foreign `Origin` or `Sec-Fetch-Site` shows a page that calls us from elsewhere, even
 * from another port of this host.
 */
export function isFromThisOrigin({
  host = '',
  origin,
  'sec-fetch-site': site,
  'sec-fetch-mode': mode,
}: IncomingHttpHeaders): boolean {
  if (!isLoopbackHost(host)) return false;
  if (origin !== undefined) return origin.toLowerCase() === `http://${host.toLowerCase()}`;
  return site === undefined || site === 'same-origin' || site === 'none' || mode === 'navigate';
}
