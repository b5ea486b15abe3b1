import type { ErrorKind } from '@paddock/contracts';

export const HTTP_STATUS: Record<ErrorKind, number> = {
  invalid: 400,
  too_large: 413,
  unauthorized: 401,
  session_not_found: 404,
  execution_not_found: 404,
  template_not_found: 404,
  file_not_found: 404,
  container_not_found: 404,
  node_not_found: 404,
  pool_not_found: 404,
  snapshot_not_found: 404,
  conflict: 409,
  at_capacity: 503,
  unavailable: 503,
  internal: 500,
};
