import type { ErrorKind } from '@paddock/contracts';

interface ErrorText {
  code: string;
  /** The code on the `/internal` routes. */
  internalCode: string;
  description: string;
  /** For errors that bring none of their own. */
  solution: string;
}

function notFound(thing: string, solution: string): ErrorText {
  return {
    code: `Sandbox.${thing}NotFound`,
    internalCode: 'Internal.InvalidExecution',
    description: `${thing} not found`,
    solution,
  };
}

const INVALID = { code: 'Sandbox.InvalidParameter', internalCode: 'Internal.InvalidParameter' };
const INTERNAL = { code: 'Sandbox.InternalError', internalCode: 'Sandbox.InternalError' };
// Clients match on this spelling.
const AT_CAPACITY = 'Sandbox.TooManyRequestsExection';

export const ERROR_CATALOG: Record<ErrorKind, ErrorText> = {
  invalid: {
    ...INVALID,
    description: 'Invalid request',
    solution: 'Correct the request and send it again. /docs describes every field.',
  },
  too_large: {
    ...INVALID,
    description: 'Request too large',
    solution: 'Send less, or upload large data as a file.',
  },
  unauthorized: {
    code: 'Sandbox.Unauthorized',
    internalCode: 'Internal.Unauthorized',
    description: 'Not authorized',
    solution: 'Send the API key as "Authorization: Bearer <key>".',
  },
  session_not_found: notFound('Session', 'Check the id against GET /api/v1/sessions, or create a session.'),
  execution_not_found: notFound('Execution', 'Check the id against GET /api/v1/sessions/{id}/executions.'),
  template_not_found: notFound('Template', 'Choose one from GET /api/v1/templates.'),
  file_not_found: notFound('File', 'Check the path against GET /api/v1/sessions/{id}/files.'),
  container_not_found: notFound('Container', 'Check the id against GET /api/v1/containers.'),
  node_not_found: notFound('Node', 'Check the name against GET /api/v1/nodes.'),
  pool_not_found: notFound('Pool', 'Check the name against GET /v1/pools.'),
  snapshot_not_found: notFound('Snapshot', 'Check the id against GET /v1/snapshots.'),
  conflict: {
    code: 'Sandbox.StateConflict',
    internalCode: 'Internal.StateConflict',
    description: 'Conflict with the current state',
    solution: 'Look at the current state, and send a request that fits it.',
  },
  at_capacity: {
    code: AT_CAPACITY,
    internalCode: AT_CAPACITY,
    description: 'At capacity',
    solution: 'Terminate sessions that you no longer need, or try again shortly.',
  },
  unavailable: {
    ...INTERNAL,
    description: 'A dependency is unavailable',
    solution: 'Try again shortly. GET /health says what is down.',
  },
  internal: {
    ...INTERNAL,
    description: 'Internal error',
    solution: "Try again. The server's log has the cause, under this request_id.",
  },
};
