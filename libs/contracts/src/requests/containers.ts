import { IsIn, IsOptional } from 'class-validator';
import { CONTAINER_STATUSES, RUNTIME_TYPES, type ContainerStatus } from '../records/node';
import { PageRequest } from './page';
import { IsWholeNumber, Rule } from './rules';

export class ListContainersRequest extends PageRequest {
  @IsOptional()
  @IsIn(CONTAINER_STATUSES)
  status?: ContainerStatus;

  @IsOptional()
  @IsIn(RUNTIME_TYPES)
  runtime_type?: string;
}

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i;

export class ContainerLogsRequest {
  @IsWholeNumber(1, 10_000)
  tail: number = 100;

  @IsOptional()
  @Rule((value) =>
    typeof value === 'string' && RFC_3339.test(value) && !Number.isNaN(Date.parse(value))
      ? undefined
      : 'must be a time with its zone, such as 2026-01-31T09:30:00Z',
  )
  since?: string;
}
