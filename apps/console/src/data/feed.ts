import { ApiError, Paddock, type PaddockEvent } from '@paddock/client';

/** How many of the latest events the charts are drawn from. */
export const KEPT_EVENTS = 5000;
const RETRY_MS = 2000;

export type FeedState = 'connecting' | 'live' | 'offline' | 'refused';

/** The client, and the one stream of events that every page shares. */
export class Feed {
  readonly paddock: Paddock;
  readonly events: PaddockEvent[] = [];
  state: FeedState = 'connecting';
  /** Why it was refused. */
  reason = '';
  private readonly listeners = new Set<(event?: PaddockEvent) => void>();

  constructor(apiKey: string) {
    this.paddock = new Paddock({ url: location.origin, apiKey });
  }

  /** The listener gets each event, and nothing when the state changes. Returns what ends that. */
  listen(listener: (event?: PaddockEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async follow(signal: AbortSignal): Promise<void> {
    const onConnection = (connected: boolean): void => this.become(connected ? 'live' : 'offline');
    try {
      for await (const event of this.paddock.events.read({ tail: KEPT_EVENTS, signal, onConnection })) {
        if (this.events.push(event) > KEPT_EVENTS) this.events.shift();
        for (const listener of this.listeners) listener(event);
      }
    } catch (error) {
      if (signal.aborted) return;
      this.reason = (error as Error).message;
      this.become(error instanceof ApiError && error.status === 401 ? 'refused' : 'offline');
      if (this.state === 'offline') setTimeout(() => void this.follow(signal), RETRY_MS);
    }
  }

  private become(state: FeedState): void {
    if (state === this.state) return;
    this.state = state;
    for (const listener of this.listeners) listener();
  }
}
