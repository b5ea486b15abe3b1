import { EventEmitter, once } from 'node:events';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { isErrorOfKind, Sandboxes, SessionMoved, type Sandbox } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';

/** Clients give up on a create after 30 seconds, and then wait as long again for the sandbox to answer. */
const WAIT_MS = 25_000;
/** The signal is how a waiter normally hears. Asking this often covers one that was lost. */
const ASK_AGAIN_MS = 1000;

@Injectable()
export class PhaseWaiter implements OnModuleInit {
  private readonly moves = new EventEmitter().setMaxListeners(0);

  constructor(private readonly bus: Bus) {}

  onModuleInit(): void {
    this.bus.listen(SessionMoved, ({ id }) => this.moves.emit(id));
  }

  /** The sandbox once it has left the phase that it was seen in, or as it is when the time is up. */
  async wait(seen: Sandbox, callerGone: AbortSignal): Promise<Sandbox> {
    const deadline = Date.now() + WAIT_MS;
    for (;;) {
      const moved = once(this.moves, seen.id, { signal: AbortSignal.timeout(ASK_AGAIN_MS) }).catch(
        () => undefined,
      );
      const sandbox = await this.bus.request(Sandboxes.get, { id: seen.id }).catch((error: unknown) => {
        if (!isErrorOfKind(error, 'unavailable')) throw error;
        return seen;
      });
      if (sandbox.phase !== seen.phase || callerGone.aborted || Date.now() > deadline) return sandbox;
      await moved;
    }
  }
}
