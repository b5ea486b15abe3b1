import { IsOptional, Matches } from 'class-validator';
import { SESSION_ID } from '../identifiers';

export class StreamEventsRequest {
  @IsOptional()
  @Matches(SESSION_ID, { message: '$property must be the id of a session' })
  session_id?: string;
}
