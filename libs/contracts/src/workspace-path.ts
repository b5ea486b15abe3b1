import { PaddockError, quote } from './errors';
import { LIMITS } from './limits';

const encoder = new TextEncoder();

/**
 * The one spelling of a path in a workspace: relative, with no `.`, `..` or empty segment.
 * The workspace itself is the empty string.
 */
export function normalizeWorkspacePath(input: string): string {
  const refuse = (reason: string): never => {
    throw new PaddockError(
      'invalid',
      `path ${quote(input)} ${reason}.`,
      'Give a path inside the workspace, such as "data/input.csv".',
    );
  };
  if (input.includes('\0')) refuse('contains a NUL character');
  if (/\p{Surrogate}/u.test(input)) refuse('is not valid Unicode');
  const relative = input.replace(/^\/workspace(\/+|$)/, '');
  if (relative.startsWith('/') && relative !== '/') refuse('is outside /workspace');
  const segments = relative.split('/').filter((segment) => segment !== '' && segment !== '.');
  if (segments.includes('..')) refuse('contains ".."');
  if (segments.some((segment) => encoder.encode(segment).length > LIMITS.pathSegmentBytes)) {
    refuse(`has a name longer than ${LIMITS.pathSegmentBytes} bytes`);
  }
  const path = segments.join('/');
  if (encoder.encode(path).length > LIMITS.pathBytes) refuse(`is longer than ${LIMITS.pathBytes} bytes`);
  return path;
}
