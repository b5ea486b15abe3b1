import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  isErrorOfKind,
  Sessions,
  type ContainerExitedCallback,
  type StartContainer,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, Peers, sessionToken, Settings } from '@paddock/service';
import { LocalNode } from '../node/local-node';

const EXIT_REPORT_TRIES = 60;
const REASON_LENGTH = 2000;

/** The node's own callbacks about a session's container. */
@Injectable()
export class ReportContainer {
  constructor(
    private readonly node: LocalNode,
    private readonly bus: Bus,
    private readonly peers: Peers,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  /** Tried once: `sessions` repeats its `start` until it has heard. */
  ready({ session_id, container_id }: StartContainer): void {
    const pod_name = this.node.runtime.podNameOf?.(container_id) ?? null;
    void this.background.runOnce(`report container ${container_id} ready`, () =>
      this.bus
        .request(Sessions.containerReady, { session_id, container_id, pod_name })
        .catch((error: unknown) => {
          if (!isErrorOfKind(error, 'conflict')) throw error;
        }),
    );
  }

  waiting({ session_id, container_id }: StartContainer, reason: string): void {
    this.background.run(`report why container ${container_id} waits`, () =>
      this.bus.request(Sessions.containerWaiting, { session_id, container_id, reason }),
    );
  }

  /** Tried for a minute, because the reason is known only here. After that, `sessions` finds out by asking. */
  exited(
    { session_id, container_id }: StartContainer,
    exitCode: number,
    reason: string,
    { retryable }: { retryable: boolean },
  ): void {
    const report = {
      container_id,
      retryable,
      exit_code: exitCode,
      exit_reason: reason.slice(0, REASON_LENGTH),
      exited_at: new Date().toISOString(),
    };
    void this.background.runOnce(`report that container ${container_id} exited`, async () => {
      for (let tries = 1; tries <= EXIT_REPORT_TRIES && !this.background.signal.aborted; tries += 1) {
        if (await this.post(session_id, report).catch(() => false)) return;
        await sleep(1000);
      }
    });
  }

  /** True if the report was taken, or refused for good. */
  private async post(sessionId: string, report: ContainerExitedCallback): Promise<boolean> {
    const reply = await this.peers.send({
      service: 'api',
      method: 'POST',
      path: `/internal/sessions/${sessionId}/container_exited`,
      headers: { authorization: `Bearer ${sessionToken(this.settings.env.INTERNAL_API_TOKEN, sessionId)}` },
      body: Readable.from([Buffer.from(JSON.stringify(report))]),
    });
    reply.resume();
    return (reply.statusCode ?? 500) < 500;
  }
}
