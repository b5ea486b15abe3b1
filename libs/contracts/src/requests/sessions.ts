import { IsIn, IsOptional } from 'class-validator';
import { quote } from '../errors';
import { LIMITS } from '../limits';
import { SESSION_STATUSES, type SessionStatus } from '../records/session';
import { PageRequest } from './page';
import { Nested } from './parse-request';
import { ResourcesRequest } from './resources';
import { isPlainObject, IsText, isUnicode, Rule } from './rules';

function findEnvironmentFault(value: unknown): string | undefined {
  if (!isPlainObject(value)) return 'must be an object of names and text values';
  const variables = Object.entries(value);
  if (variables.length > LIMITS.environmentVariables) {
    return `must hold at most ${LIMITS.environmentVariables} variables`;
  }
  let bytes = 0;
  for (const [name, text] of variables) {
    if (!/^[A-Za-z_]\w*$/.test(name)) {
      return `has the name ${quote(name)}, but names are letters, digits and "_", and start with no digit`;
    }
    if (typeof text !== 'string' || text.includes('\0') || !isUnicode(text)) {
      return `must give ${quote(name)} a value that is valid text with no NUL character`;
    }
    bytes += name.length + new TextEncoder().encode(text).length;
  }
  return bytes > LIMITS.environmentBytes ? `must hold at most ${LIMITS.environmentBytes} bytes` : undefined;
}

export class CreateSessionRequest {
  @IsText(64)
  template_id!: string;

  /** The lowest value is a setting, so `sessions` checks the range. */
  @IsOptional()
  @Rule((value) => (Number.isInteger(value) ? undefined : 'must be a whole number of seconds'))
  timeout?: number | null;

  @IsOptional()
  @Nested(ResourcesRequest)
  resources?: ResourcesRequest | null;

  @IsOptional()
  @Rule(findEnvironmentFault)
  env_vars?: Record<string, string> | null;
}

export class ListSessionsRequest extends PageRequest {
  @IsOptional()
  @IsIn(SESSION_STATUSES)
  status?: SessionStatus;

  @IsOptional()
  @IsText(64)
  template_id?: string;
}
