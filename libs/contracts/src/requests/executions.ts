import { Allow, IsIn, IsOptional } from 'class-validator';
import {
  EXECUTION_MODES,
  EXECUTION_STATUSES,
  LANGUAGES,
  type ExecutionMode,
  type ExecutionStatus,
  type Language,
} from '../records/execution';
import { PageRequest } from './page';
import { isUnicode, IsWholeNumber, Rule } from './rules';

export class ExecuteRequest {
  @Rule((value) => {
    if (typeof value !== 'string' || value === '') return 'must be text that is not empty';
    if (value.includes('\0')) return 'must hold no NUL character (was the file saved as UTF-16?)';
    return isUnicode(value) ? undefined : 'must be valid UTF-8, but holds half of a surrogate pair';
  })
  code!: string;

  @IsIn(LANGUAGES)
  language!: Language;

  @IsOptional()
  @IsWholeNumber(1, 3600)
  timeout?: number | null;

  /** Read from the body's text, where its numbers are exact. */
  @Allow()
  event?: unknown;

  @IsOptional()
  @IsIn(EXECUTION_MODES)
  mode?: ExecutionMode | null;

  @IsOptional()
  @IsWholeNumber(0, 3)
  max_retries?: number | null;
}

export class WaitRequest {
  @IsOptional()
  @IsIn(['true', 'false'])
  wait?: string;
}

export class ListExecutionsRequest extends PageRequest {
  @IsOptional()
  @IsIn(EXECUTION_STATUSES)
  status?: ExecutionStatus;
}
