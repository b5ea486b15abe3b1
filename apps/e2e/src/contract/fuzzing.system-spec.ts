import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startNetworkNamespace, startPaddock } from '@paddock/testing';
import { pythonProgram, runPython } from '../support';

const CHECKS =
  'not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance';
/** The stream never ends, and a drained node would answer every later create with a 503, as it should. */
const LEFT_OUT = ['streamEvents', 'drainNode'];

// In a network of its own, since it invents the names of registries.
it('Schemathesis finds no 5xx, and no reply outside the OpenAPI file, in either dialect', async () => {
  const network = await startNetworkNamespace();
  const cwd = await mkdtemp(join(tmpdir(), 'paddock-fuzzing-'));
  const server = await startPaddock({
    network,
    env: { PADDOCK_MAX_SESSIONS: '300', PADDOCK_WARM_POOLS: 'none' },
  });
  try {
    const args = [
      ...[
        'run',
        `${server.url}/openapi.json`,
        `--checks=${CHECKS}`,
        '--seed=1',
        // In threads, it trips over a fault in Python 3.11's parser.
        '--workers=1',
        '--no-color',
        '--no-shrink',
      ],
      `--max-examples=${process.env.PADDOCK_TEST_FUZZING ?? 8}`,
      `--header=Authorization: Bearer ${server.internalToken}`,
      ...['--suppress-health-check=all', '--request-timeout=40', '--phases=examples,coverage,fuzzing'],
      ...LEFT_OUT.map((id) => `--exclude-operation-id=${id}`),
    ];
    expect(
      await runPython([pythonProgram('schemathesis'), ...args], {}, { before: network.enter, cwd }),
    ).toMatch(/\d{4,} generated, \d{4,} passed/);
  } finally {
    await server.stop();
    await network.stop();
    await rm(cwd, { recursive: true });
  }
}, 900_000);
