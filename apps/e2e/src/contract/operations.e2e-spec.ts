import {
  bearer,
  expectError,
  expectStatus,
  fileForm,
  findOperation,
  onKubernetes,
  openEventStream,
  operations,
  SandboxClient,
  sharedServer,
  UNKNOWN_EXECUTION,
  UNKNOWN_SESSION,
  useOwnServer,
  useSharedServer,
  type ApiClient,
  type RequestOptions,
} from '../support';

type Call = [method: string, path: string, options?: RequestOptions];

interface Case {
  /** A request that works, and its status. */
  success: () => Promise<[status: number, call: Call]>;
  /** A request that is refused, with its status and code. */
  refusal: () => [status: number, code: string, call: Call];
}

const api = useSharedServer();
let sessionId: string;
let executionId: string;

beforeAll(async () => {
  sessionId = await api.createSession();
  await api.upload(sessionId, 'note.txt', 'hello');
  executionId = (await api.run(sessionId, 'echo hi > made.txt')).execution_id;
});

const session = (id = sessionId) => `/api/v1/sessions/${id}`;
const missingSession = (method: string, rest = '', options?: RequestOptions): Case['refusal'] => {
  return () => [404, 'Sandbox.SessionNotFound', [method, session(UNKNOWN_SESSION) + rest, options]];
};
const missingTemplate = (method: string, options?: RequestOptions): Case['refusal'] => {
  return () => [404, 'Sandbox.TemplateNotFound', [method, '/api/v1/templates/absent', options]];
};
const invalid = (...call: Call): Case['refusal'] => {
  return () => [400, 'Sandbox.InvalidParameter', call];
};
const newTemplate = async () => `/api/v1/templates/${(await api.createTemplate()).id}`;
const callback = (json: unknown) => ({ json, headers: bearer(sharedServer.internalToken) });

function executionRead(rest: string): Case {
  return {
    success: async () => [200, ['GET', `/api/v1/executions/${executionId}${rest}`]],
    refusal: () => [
      404,
      'Sandbox.ExecutionNotFound',
      ['GET', `/api/v1/executions/${UNKNOWN_EXECUTION}${rest}`],
    ],
  };
}

function containerRead(rest: string): Case {
  return {
    success: async () => [
      200,
      ['GET', `/api/v1/containers/${(await api.session(sessionId)).container_id}${rest}`],
    ],
    refusal: () => [404, 'Sandbox.ContainerNotFound', ['GET', `/api/v1/containers/absent${rest}`]],
  };
}

function executionCallback(name: string, status: number, body: unknown): Case {
  const call = (id: string): Call => ['POST', `/internal/executions/${id}/${name}`, callback(body)];
  return {
    success: async () => [status, call(await api.hold(await api.createSession()))],
    refusal: () => [404, 'Internal.InvalidExecution', call(UNKNOWN_EXECUTION)],
  };
}

function sessionCallback(name: string, bodyFor: (containerId: string) => unknown): Case {
  const call = (id: string, containerId: string): Call => [
    'POST',
    `/internal/sessions/${id}/${name}`,
    callback(bodyFor(containerId)),
  ];
  return {
    success: async () => {
      const { session_id, container_id } = await api.session(await api.createSession());
      return [200, call(session_id, container_id)];
    },
    refusal: () => [404, 'Internal.InvalidExecution', call(UNKNOWN_SESSION, 'absent')],
  };
}

function rootPage(path: string): Case {
  return {
    success: async () => [200, ['GET', path]],
    refusal: () => [401, 'Sandbox.Unauthorized', ['GET', path, { headers: { host: 'elsewhere.example' } }]],
  };
}

const script = { json: { language: 'shell', code: 'true' } };
const now = new Date().toISOString();

const cases: Record<string, Case> = {
  pauseSession: {
    success: async () => [200, ['POST', `${session(await pausable())}/pause`]],
    refusal: missingSession('POST', '/pause'),
  },
  resumeSession: {
    async success() {
      const id = await pausable();
      const path = session(id);
      await new SandboxClient(api, id).act('pause');
      return [200, ['POST', `${path}/resume`]];
    },
    refusal: () => [409, 'Sandbox.StateConflict', ['POST', `${session()}/resume`]],
  },
  createSession: {
    success: async () => [201, ['POST', '/api/v1/sessions', { json: { template_id: 'python-basic' } }]],
    refusal: invalid('POST', '/api/v1/sessions', { json: {} }),
  },
  listSessions: {
    success: async () => [200, ['GET', '/api/v1/sessions']],
    refusal: invalid('GET', '/api/v1/sessions?limit=0'),
  },
  getSession: { success: async () => [200, ['GET', session()]], refusal: missingSession('GET') },
  deleteSession: {
    success: async () => [200, ['DELETE', session(await api.requestSession())]],
    refusal: missingSession('DELETE'),
  },
  execute: {
    success: async () => [200, ['POST', `${session()}/execute`, script]],
    refusal: missingSession('POST', '/execute', script),
  },
  listExecutions: {
    success: async () => [200, ['GET', `${session()}/executions`]],
    refusal: missingSession('GET', '/executions'),
  },
  getExecution: executionRead(''),
  getExecutionStatus: executionRead('/status'),
  getExecutionResult: executionRead('/result'),
  uploadFile: {
    success: async () => [200, ['POST', `${session()}/files/upload`, fileForm('new.txt', 'new')]],
    refusal: missingSession('POST', '/files/upload', fileForm('new.txt', 'new')),
  },
  listFiles: {
    success: async () => [200, ['GET', `${session()}/files`]],
    refusal: missingSession('GET', '/files'),
  },
  downloadFile: {
    success: async () => [200, ['GET', `${session()}/files/note.txt`]],
    refusal: () => [404, 'Sandbox.FileNotFound', ['GET', `${session()}/files/absent.txt`]],
  },
  createTemplate: {
    success: async () => [201, ['POST', '/api/v1/templates', { json: { name: 'New', image: 'python:3' } }]],
    refusal: invalid('POST', '/api/v1/templates', { json: {} }),
  },
  listTemplates: {
    success: async () => [200, ['GET', '/api/v1/templates']],
    refusal: invalid('GET', '/api/v1/templates?offset=-1'),
  },
  getTemplate: {
    success: async () => [200, ['GET', '/api/v1/templates/python-basic']],
    refusal: missingTemplate('GET'),
  },
  updateTemplate: {
    success: async () => [200, ['PUT', await newTemplate(), { json: { name: 'Renamed' } }]],
    refusal: missingTemplate('PUT', { json: { name: 'Renamed' } }),
  },
  deleteTemplate: {
    success: async () => [204, ['DELETE', await newTemplate()]],
    refusal: missingTemplate('DELETE'),
  },
  listContainers: {
    success: async () => [200, ['GET', '/api/v1/containers']],
    refusal: invalid('GET', '/api/v1/containers?status=asleep'),
  },
  getContainer: containerRead(''),
  getContainerLogs: containerRead('/logs'),
  listNodes: {
    success: async () => [200, ['GET', '/api/v1/nodes']],
    refusal: invalid('GET', '/api/v1/nodes?limit=0'),
  },
  getHealth: rootPage('/health'),
  getMetrics: rootPage('/metrics'),
  getDocs: rootPage('/docs'),
  getOpenApi: rootPage('/openapi.json'),
  reportResult: executionCallback('result', 201, { status: 'success' }),
  reportStatus: executionCallback('status', 200, { status: 'running', started_at: now }),
  reportHeartbeat: executionCallback('heartbeat', 200, { timestamp: now }),
  reportArtifacts: executionCallback('artifacts', 200, { artifacts: [] }),
  reportContainerReady: sessionCallback('container_ready', (container_id) => ({ container_id })),
  reportContainerExited: sessionCallback('container_exited', () => ({
    exit_code: 0,
    exit_reason: 'Finished',
    exited_at: now,
  })),
};

/** On Kubernetes only a sandbox is. */
async function pausable(): Promise<string> {
  return onKubernetes ? (await SandboxClient.create(api)).id : api.createSession();
}

function send(client: ApiClient, operationId: string, [method, path, options]: Call) {
  expect(findOperation(method, path)?.id).toBe(operationId);
  return client.request(method, path, options);
}

describe.each(Object.entries(cases))('%s', (operationId, { success, refusal }) => {
  it('succeeds as described', async () => {
    const [status, call] = await success();
    expectStatus(await send(api, operationId, call), status);
  });

  it('refuses as described', async () => {
    const [status, code, call] = refusal();
    expectError(await send(api, operationId, call), status, code);
  });
});

/** On a server of its own, since a drained node would refuse every other test's sessions. */
function drainCase(operationId: string, method: string) {
  return () => {
    const own = useOwnServer({ PADDOCK_NODE_NAME: 'only' }).api;

    it('succeeds as described', async () => {
      const reply = await send(own, operationId, [method, '/api/v1/nodes/only/drain']);
      expect(expectStatus(reply, 200).draining).toBe(method === 'POST');
    });

    it('refuses as described', async () => {
      expectError(
        await send(own, operationId, [method, '/api/v1/nodes/absent/drain']),
        404,
        'Sandbox.NodeNotFound',
      );
    });
  };
}

/** Operations that take more than one request and one reply. */
const longerCases: Record<string, () => void> = {
  drainNode: drainCase('drainNode', 'POST'),
  endNodeDrain: drainCase('endNodeDrain', 'DELETE'),

  streamEvents() {
    it('succeeds as described', async () => {
      const stream = await openEventStream(api.url);
      try {
        const { id } = await api.createTemplate();
        const events = await stream.until(({ data }) => data.data.template_id === id);
        expect(events.map(({ event }) => event)).toContain('template.created');
      } finally {
        stream.close();
      }
    });

    it('refuses as described', async () => {
      const reply = await send(api, 'streamEvents', ['GET', '/api/v1/events?session_id=nonsense']);
      expectError(reply, 400, 'Sandbox.InvalidParameter', 'session_id');
    });
  },

  downloadSignedFile() {
    it('succeeds as described, here or at the object store', async () => {
      await api.stdoutOf(sessionId, 'head -c 11000000 /dev/zero > large.bin');
      const redirect = await api.tryDownload(sessionId, 'large.bin');
      expectStatus(redirect, 307);
      const reply = await api.follow(redirect);
      expect([reply.status, reply.bytes.length]).toEqual([200, 11_000_000]);
    });

    it('refuses as described', async () => {
      const reply = await send(api, 'downloadSignedFile', ['GET', '/api/v1/downloads/nonsense']);
      expectError(reply, 401, 'Sandbox.Unauthorized');
    });
  },
};

describe.each(Object.entries(longerCases))('%s', (_operationId, declareTests) => declareTests());

it('has a case for every operation outside /v1, whose own tests check each reply too', () => {
  expect(Object.keys({ ...cases, ...longerCases }).sort()).toEqual(
    operations
      .filter(({ path }) => !path.startsWith('/v1/'))
      .map(({ id }) => id)
      .sort(),
  );
});
