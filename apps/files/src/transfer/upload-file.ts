import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  Containers,
  hasEnded,
  normalizeWorkspacePath,
  PaddockError,
  quote,
  sessionHasEnded,
  sessionIsPaused,
  Sessions,
  TRANSFER_ROUTES,
} from '@paddock/contracts';
import type { Delivery, SessionState } from '@paddock/contracts';
import { Bus, log } from '@paddock/messaging';
import { Peers, wakeSandbox } from '@paddock/service';
import { ObjectStore } from '@paddock/storage';
import { EntryStore } from '../store/entry.store';
import { NO_USAGE, quotaFault, usageWith } from '../store/quota';
import { WorkspaceWriter } from '../store/workspace-writer';
import type { Entry } from '../store/workspace.tables';
import { receiveForm, type ReceivedForm } from './receive-form';

const START_WAIT_MS = 60_000;

/**
 * Stores an upload, writes it into the sandbox, and only then records it. Should the record fail, the executor
 * gets no confirmation, and saves the file itself after the next execution.
 */
@Injectable()
export class UploadFile {
  constructor(
    private readonly store: EntryStore,
    private readonly writer: WorkspaceWriter,
    private readonly objects: ObjectStore,
    private readonly bus: Bus,
    private readonly peers: Peers,
  ) {}

  async upload(
    sessionId: string,
    request: IncomingMessage,
    queryPath?: string,
  ): Promise<{ path: string; size: number }> {
    if (queryPath !== undefined) normalizeWorkspacePath(queryPath);
    await this.liveSession(sessionId);
    await this.writer.open(sessionId);
    const discard = (key: string): Promise<void> => this.writer.discard([{ object_key: key }]);
    const form = await receiveForm(request, {
      store: (bytes) => this.writer.storeBytes(sessionId, bytes),
      discard,
    });
    const { session, entry, delivery } = await this.deliver(sessionId, form, queryPath).catch(
      async (error: unknown) => {
        await discard(form.key);
        throw error;
      },
    );
    const [refusal] = await this.writer.commit(session, [entry]);
    if (refusal) {
      await discard(form.key);
      throw overQuota(entry, refusal.reason);
    }
    await this.bus
      .request(
        Containers.confirmDelivery,
        { ...delivery, container_id: session.container_id },
        { node: session.runtime_node },
      )
      .catch((error: unknown) => log.warn({ err: error }, 'An upload was not confirmed to its sandbox'));
    log.info({ session_id: sessionId, path: entry.path, size: entry.size }, 'File uploaded');
    return { path: entry.path, size: entry.size };
  }

  private async deliver(
    sessionId: string,
    form: ReceivedForm,
    queryPath?: string,
  ): Promise<{ session: SessionState; entry: Entry; delivery: Delivery }> {
    const path = targetPath(form, queryPath);
    const { size, key } = form;
    const entry: Entry = {
      path,
      kind: 'file',
      size,
      mode: 0o644,
      modified_at: Date.now(),
      object_key: key,
      link_target: null,
    };
    const session = await this.runningSession(sessionId);
    const usage = (await this.store.usage(sessionId)) ?? NO_USAGE;
    const fault = quotaFault(usageWith(usage, entry, await this.store.find(sessionId, path)), session);
    if (fault) throw overQuota(entry, fault);
    const body = await this.objects.get(key);
    try {
      const reply = await this.peers.call({
        service: 'containers',
        node: session.runtime_node,
        method: 'PUT',
        path: TRANSFER_ROUTES.delivery(session.container_id),
        query: { path },
        headers: { 'content-length': size },
        body,
      });
      return { session, entry, delivery: (await json(reply)) as Delivery };
    } finally {
      body.destroy();
    }
  }

  private async liveSession(id: string): Promise<SessionState> {
    let session = await this.bus.request(Sessions.touch, { id });
    if (session.status === 'paused') {
      await wakeSandbox(this.bus, id);
      session = await this.bus.request(Sessions.touch, { id });
    }
    if (hasEnded(session)) throw sessionHasEnded(session);
    if (session.status === 'paused') throw sessionIsPaused(session.session_id);
    return session;
  }

  private async runningSession(id: string): Promise<SessionState> {
    const deadline = Date.now() + START_WAIT_MS;
    for (let pauseMs = 10; Date.now() < deadline; pauseMs = Math.min(pauseMs * 1.5, 500)) {
      const session = await this.liveSession(id);
      if (session.status === 'running') return session;
      await sleep(pauseMs);
    }
    throw new PaddockError('unavailable', `Session ${id} is still starting.`);
  }
}

/** A path that ends in "/" is a folder to put the file in. */
function targetPath({ path: fieldPath, fileName = '' }: ReceivedForm, queryPath?: string): string {
  if (fieldPath && queryPath && normalizeWorkspacePath(fieldPath) !== normalizeWorkspacePath(queryPath)) {
    throw new PaddockError(
      'invalid',
      'path is given twice, in the query and in the form, with different values.',
    );
  }
  const given = fieldPath || queryPath || '';
  const folderOrFile = normalizeWorkspacePath(given);
  if (given !== '' && !given.endsWith('/')) {
    if (folderOrFile !== '') return folderOrFile;
    throw new PaddockError(
      'invalid',
      `path ${quote(given)} is the workspace itself.`,
      'Name a file in it, or end the path with "/".',
    );
  }
  if (fileName === '')
    throw new PaddockError('invalid', 'path must name the file, since the upload has no file name.');
  return normalizeWorkspacePath(`./${folderOrFile}/${fileName}`);
}

function overQuota({ path, size }: Entry, reason: string): PaddockError {
  return new PaddockError(
    'too_large',
    `${quote(path)} (${size} bytes) does not fit: ${reason}.`,
    'Delete files in the session, or create one with a larger resources.disk.',
  );
}
