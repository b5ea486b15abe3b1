import { PaddockError, Sandboxes, type SandboxRoute } from '@paddock/contracts';
import type { Bus } from '@paddock/messaging';

const WAKING_MS = 300_000;

/** Resumes a sandbox that was paused for being idle, and waits for that while it is `wanted`. Any other is left as it is. */
export async function wakeSandbox(bus: Bus, id: string, wanted = (): boolean => true): Promise<SandboxRoute> {
  for (const deadline = Date.now() + WAKING_MS; Date.now() < deadline;) {
    const route = await bus.request(Sandboxes.wake, { id });
    if (!route.asleep || !wanted()) return route;
  }
  throw new PaddockError('unavailable', `Sandbox ${id} has not woken yet.`);
}
