import { once } from 'node:events';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import type { NewSandbox } from '@paddock/client';
import { whenAborted } from '../interruption';
import { createMcpServer } from './tools';
import { Workbench } from './workbench';

/** Serves one agent, until it closes our input. */
export async function serveOverStdio(request: NewSandbox, signal: AbortSignal): Promise<void> {
  const workbench = new Workbench(request);
  const server = createMcpServer(workbench);
  try {
    await Promise.all([
      server.connect(new StdioServerTransport()),
      Promise.race([once(process.stdin, 'end'), whenAborted(signal)]),
    ]);
  } finally {
    await workbench.close();
    await server.close();
  }
}
