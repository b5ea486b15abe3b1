import { finished, type Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import {
  DELETIONS_PER_CALLBACK,
  isErrorOfKind,
  LIMITS,
  PaddockError,
  sessionHasEnded,
  Sessions,
} from '@paddock/contracts';
import type { Deletions, SaveReport, SessionState } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { readBody } from '@paddock/service';
import { extract, type Header } from 'tar-stream';
import { WorkspaceWriter } from '../store/workspace-writer';
import type { Entry } from '../store/workspace.tables';
import { toEntry } from './archive-entry';
import { ChangeBatch, skip } from './change-batch';

/** Every byte of a path may be escaped as six. */
const DELETIONS_BYTES = DELETIONS_PER_CALLBACK * (6 * LIMITS.pathBytes + 4);

/** Stores what code has written in its sandbox. Saving the same changes twice does no harm. */
@Injectable()
export class SaveChanges {
  constructor(
    private readonly writer: WorkspaceWriter,
    private readonly bus: Bus,
  ) {}

  async saveChanges(sessionId: string, containerId: string, archive: Readable): Promise<SaveReport> {
    const batch = new ChangeBatch(await this.openWorkspace(sessionId, containerId), this.writer);
    const entries = extract();
    finished(archive, (error) => error && entries.destroy(error));
    archive.pipe(entries);
    try {
      for await (const source of entries) {
        const body = source as AsyncIterable<Buffer>;
        const entry = readHeader(source.header, batch);
        await (entry ? batch.add(entry, body) : skip(body));
      }
      await batch.finish();
      return batch.report;
    } catch (error) {
      await batch.abandon();
      throw error;
    }
  }

  async saveDeletions(sessionId: string, containerId: string, body: Readable): Promise<void> {
    const paths = parsePaths(await readBody(body, DELETIONS_BYTES));
    await this.openWorkspace(sessionId, containerId);
    await this.writer.remove(sessionId, paths);
  }

  /** A session that has ended still saves, until its container is gone. */
  private async openWorkspace(sessionId: string, containerId: string): Promise<SessionState> {
    const session = await this.bus.request(Sessions.state, { id: sessionId });
    if (session.released) throw sessionHasEnded(session);
    // A container that was written off may come back with its node, holding files older than its successor's.
    if (session.container_id !== containerId)
      throw new PaddockError('conflict', 'The container has been replaced.');
    await this.writer.open(sessionId);
    return session;
  }
}

function readHeader(header: Header, batch: ChangeBatch): Entry | undefined {
  try {
    return toEntry(header);
  } catch (error) {
    if (!isErrorOfKind(error, 'invalid')) throw error;
    batch.refuse(header.name.slice(0, LIMITS.pathBytes), error.message);
    return undefined;
  }
}

function parsePaths(body: Buffer): string[] {
  try {
    const { paths } = JSON.parse(body.toString()) as Deletions;
    if (paths.length <= DELETIONS_PER_CALLBACK && paths.every((path) => typeof path === 'string'))
      return paths;
  } catch {
    // Refused below, like any other body that is not a list of paths.
  }
  throw new PaddockError('invalid', `paths must be a list of at most ${DELETIONS_PER_CALLBACK} paths.`);
}
