import { Agent, type ClientRequestArgs } from 'node:http';
import type { Duplex } from 'node:stream';
import { TRANSFER_ROUTES } from '@paddock/contracts';
import type { Peers } from '@paddock/service';

export interface TunnelOptions extends ClientRequestArgs {
  /** The container's id. */
  host: string;
  port: number;
  node: string;
}

/** Keeps connections to ports inside sandboxes, each for `idleMs` after its last use. */
export class TunnelAgent extends Agent {
  constructor(
    private readonly peers: Peers,
    idleMs: number,
  ) {
    super({ keepAlive: true, maxFreeSockets: 16, timeout: idleMs });
  }

  override createConnection(
    { host, port, node }: TunnelOptions,
    done: (error: Error | null, socket?: Duplex) => void,
  ): undefined {
    this.peers
      .tunnel({ service: 'containers', node, path: TRANSFER_ROUTES.tunnel(host, port) })
      .then((socket) => done(null, socket), done);
    return undefined;
  }
}
