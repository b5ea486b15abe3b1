import { parseSize, type StartContainer } from '@paddock/contracts';
import type { Channel, Runtime } from '@paddock/runtime';
import type { CallbackRelay } from '../executor/callback-relay';
import { ExecutorClient } from '../executor/executor-client';
import { ExecutorConnection } from '../executor/executor-connection';

/** A session's container on this node, and the line to its executor. */
export class Container {
  readonly id: string;
  readonly connection: ExecutorConnection;
  readonly executor: ExecutorClient;
  /** Aborted when the container is to go, which cuts a launch short. */
  readonly leaving = new AbortController();
  ready = false;
  /** Settles when no launch is at work on the container any more. */
  launch: Promise<unknown> = Promise.resolve();
  private channel?: Channel;

  constructor(
    readonly request: StartContainer,
    relay: CallbackRelay,
  ) {
    this.id = request.container_id;
    this.connection = new ExecutorConnection((stream, headers) =>
      relay.relay(request.session_id, stream, headers),
    );
    this.executor = new ExecutorClient(this.connection, {
      env: request.env_vars,
      memory_bytes: parseSize(request.resources.memory),
      max_processes: request.resources.max_processes,
      warm_language: request.warm_language,
      preload_modules: request.preload_modules,
    });
  }

  async listen(runtime: Runtime): Promise<void> {
    this.channel = await runtime.connect(this.id, this.connection);
  }

  async hangUp(): Promise<void> {
    this.connection.close();
    await this.channel?.close();
    this.channel = undefined;
  }
}
