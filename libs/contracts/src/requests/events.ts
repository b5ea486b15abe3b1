import { IsIn, IsOptional, Matches } from 'class-validator';
import { SESSION_ID } from '../identifiers';
import { IsWholeNumber } from './rules';

export class StreamEventsRequest {
  @IsOptional()
  @Matches(SESSION_ID, { message: '$property must be the id of a session' })
  session_id?: string;

  @IsWholeNumber(0, 100_000)
  tail: number = 0;

  @IsOptional()
  @IsIn(['true', 'false'])
  follow?: string;
}
