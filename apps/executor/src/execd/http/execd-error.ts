import { PaddockError } from '@paddock/contracts/executor';

export class ExecdError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function badRequest(message: string, code = 'INVALID_REQUEST_BODY'): ExecdError {
  return new ExecdError(400, code, message);
}

export function contextNotFound(what: string, id: string): ExecdError {
  return new ExecdError(404, 'CONTEXT_NOT_FOUND', `There is no ${what} ${JSON.stringify(id)}.`);
}

export function tooMany(what: string, limit: number): ExecdError {
  return new ExecdError(429, 'LIMIT_REACHED', `The sandbox already has ${limit} ${what}. Delete some first.`);
}

const BY_ERRNO: [RegExp, number, string][] = [
  [/^ENOENT$/, 404, 'FILE_NOT_FOUND'],
  [/^(EACCES|EPERM|EROFS)$/, 403, 'PERMISSION_DENIED'],
  [/^(EEXIST|ENOTEMPTY|EBUSY|ETXTBSY)$/, 409, 'FILE_CONFLICT'],
  [/^(ENOSPC|EDQUOT|EFBIG|E2BIG)$/, 413, 'LIMIT_REACHED'],
  [
    /^(EISDIR|ENOTDIR|EINVAL|ENAMETOOLONG|ELOOP|ENXIO|ERR_INVALID_ARG_VALUE|ERR_FS_\w+)$/,
    400,
    'INVALID_REQUEST_BODY',
  ],
];

/** Nothing in a sandbox is a secret from its caller, so the system's own words are passed on. */
export function toExecdError(error: unknown): ExecdError {
  if (error instanceof ExecdError) return error;
  if (error instanceof PaddockError) {
    const message = [error.message, error.solution].filter(Boolean).join(' ');
    return error.kind === 'at_capacity' ? new ExecdError(429, 'LIMIT_REACHED', message) : badRequest(message);
  }
  const { code = '', message } = error as NodeJS.ErrnoException;
  const [, status = 500, name = 'RUNTIME_ERROR'] = BY_ERRNO.find(([pattern]) => pattern.test(code)) ?? [];
  return new ExecdError(status, name, message);
}
