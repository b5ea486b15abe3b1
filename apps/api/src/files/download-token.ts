import { PaddockError } from '@paddock/contracts';
import { matchesSecret, sign } from '@paddock/service';

/** One version of one file. */
export interface Download {
  key: string;
  path: string;
  size: number;
  mime_type: string;
}

export function signDownload(
  secret: string,
  { key, path, size, mime_type }: Download,
  expiresAt: number,
): string {
  const claims = Buffer.from(JSON.stringify({ key, path, size, mime_type, expiresAt })).toString('base64url');
  return `${claims}.${sign(secret, 'download', claims)}`;
}

export function verifyDownload(secret: string, token: string, now: number): Download {
  const [claims = ''] = token.split('.');
  const refuse = (why: string): PaddockError =>
    new PaddockError(
      'unauthorized',
      `The signed URL ${why}.`,
      "Ask for the file again under the session's files route.",
    );
  if (!matchesSecret(token, `${claims}.${sign(secret, 'download', claims)}`)) throw refuse('is not valid');
  const { expiresAt, ...download } = JSON.parse(Buffer.from(claims, 'base64url').toString()) as Download & {
    expiresAt: number;
  };
  if (expiresAt <= now) throw refuse('has expired');
  return download;
}
