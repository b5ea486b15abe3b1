import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './ports';

/** Passes connections on to ports on loopback, each in turn. It can be made to lose everything, as a cut cable does. */
export class TcpRelay {
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private turn = 0;
  private isCut = false;

  private constructor(
    readonly port: number,
    private readonly targets: number[],
  ) {}

  static async start(targets: number[]): Promise<TcpRelay> {
    const relay = new TcpRelay(await freePort(), targets);
    await once(relay.server.listen(relay.port, '127.0.0.1'), 'listening');
    return relay;
  }

  /** Neither side is told. */
  cut(): void {
    this.isCut = true;
    for (const socket of this.sockets) socket.unpipe().resume();
  }

  mend(): void {
    this.isCut = false;
    for (const socket of this.sockets) socket.destroy();
  }

  async stop(): Promise<void> {
    this.mend();
    await once(this.server.close(), 'close');
  }

  private accept(near: Socket): void {
    this.track(near);
    if (this.isCut) return void near.resume();
    const far = this.track(
      connect({
        host: '127.0.0.1',
        port: this.targets[this.turn++ % this.targets.length] ?? 0,
        noDelay: true,
      }),
    );
    near.pipe(far).pipe(near);
    near.on('error', () => this.isCut || far.destroy());
    far.on('error', () => this.isCut || near.destroy());
  }

  private track(socket: Socket): Socket {
    this.sockets.add(socket);
    return socket.on('error', () => undefined).on('close', () => this.sockets.delete(socket));
  }
}
