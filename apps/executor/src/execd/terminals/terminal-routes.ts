import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { MIB } from '@paddock/contracts/executor';
import type { Workload } from '../../machine/workload';
import { ensureDirectory } from '../files/ownership';
import { wholeNumberIn, type Routes } from '../http/call';
import { contextNotFound, ExecdError, tooMany } from '../http/execd-error';
import { newId } from '../new-id';
import { Terminal } from './terminal';

const MAX_TERMINALS = 64;

export class Terminals {
  private readonly terminals = new Map<string, Terminal>();

  constructor(private readonly workload: Workload) {}

  routes(): Routes {
    return {
      'POST /pty': async (call) => {
        const fields = await call.fields();
        const request = {
          command: fields.text('command'),
          cwd: await ensureDirectory(this.workload, fields.text('cwd')),
        };
        if (this.terminals.size >= MAX_TERMINALS) throw tooMany('terminals', MAX_TERMINALS);
        const id = newId();
        this.terminals.set(id, new Terminal(id, this.workload, request));
        call.response.statusCode = 201;
        return { session_id: id };
      },
      'GET /pty/:id': ({ id }) => {
        const { shell, output } = this.get(id);
        return { session_id: id, running: shell !== undefined, output_offset: output.total };
      },
      'DELETE /pty/:id': ({ id }) => {
        this.get(id).close();
        this.terminals.delete(id);
      },
    };
  }

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { WebSocketServer } = await import('ws');
    const { pathname, searchParams: query } = new URL(`http://execd${request.url}`);
    const terminal = this.get(/^\/pty\/([^/]+)\/ws$/.exec(pathname)?.[1] ?? pathname);
    const options = { since: wholeNumberIn(query, 'since', 0) ?? 0, pipes: query.get('pty') === '0' };
    if (terminal.client && query.get('takeover') !== '1')
      throw new ExecdError(
        409,
        'ALREADY_CONNECTED',
        'Another client is connected. Send takeover=1 to displace it.',
      );
    new WebSocketServer({ noServer: true, maxPayload: MIB }).handleUpgrade(
      request,
      socket,
      head,
      (client) => void terminal.attach(client, options),
    );
  }

  private get(id: string): Terminal {
    const terminal = this.terminals.get(id);
    if (terminal) return terminal;
    throw contextNotFound('terminal', id);
  }
}
