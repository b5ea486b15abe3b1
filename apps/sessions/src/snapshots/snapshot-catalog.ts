import { Injectable } from '@nestjs/common';
import {
  PaddockError,
  quote,
  type CatalogEntry,
  type CatalogKind,
  type ClaimSelector,
  type ClaimSpec,
  type Page,
  type PageRequest,
  type SnapshotLocation,
} from '@paddock/contracts';
import { Database, isDuplicateKey } from '@paddock/persistence';
import { Settings } from '@paddock/service';
import { catalog, type CatalogRow } from './snapshot.table';

const MAX_ENTRIES = 1000;
const DEFAULT_CLASS = 'default';
const WORDS = { class: 'snapshot class', claim: 'snapshot claim', template: 'snapshot claim template' };

export interface ChosenClaim {
  claim_name: string;
  location: SnapshotLocation;
  /** To be stored with the snapshot, and deleted with it. */
  generated?: CatalogRow;
}

/** Snapshot classes, claims and claim templates. */
@Injectable()
export class SnapshotCatalog {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  async create(entry: CatalogEntry): Promise<CatalogEntry> {
    const { kind, name } = entry;
    const taken = new PaddockError('conflict', `The ${WORDS[kind]} ${quote(name)} already exists.`).withCode(
      'SNAPSHOT::ALREADY_EXISTS',
    );
    if (kind === 'class' && name === DEFAULT_CLASS) throw taken;
    if (kind !== 'class') await this.locate(entry.spec);
    await this.database
      .transaction(async (transaction) => {
        if ((await transaction.count(catalog, { kind, snapshot_id: null })) >= MAX_ENTRIES)
          throw new PaddockError('conflict', `There can be no more than ${MAX_ENTRIES} of a ${WORDS[kind]}.`);
        await transaction.insert(catalog, { ...entry, snapshot_id: null });
      })
      .catch((error: unknown) => {
        throw isDuplicateKey(error) ? taken : error;
      });
    return entry;
  }

  async get<Kind extends CatalogKind>(kind: Kind, name: string): Promise<CatalogRow & CatalogEntry<Kind>> {
    const row =
      kind === 'class' && name === DEFAULT_CLASS
        ? this.defaultClass()
        : await this.database.read((reader) => reader.findOne(catalog, { kind, name }));
    if (row) return row as CatalogRow & CatalogEntry<Kind>;
    throw new PaddockError('snapshot_not_found', `There is no ${WORDS[kind]} ${quote(name)}.`);
  }

  list(kind: CatalogKind, { limit, offset }: PageRequest): Promise<Page<CatalogEntry>> {
    const last = kind === 'class' ? [this.defaultClass()] : [];
    return this.database.read(async (reader) => {
      const items = await reader.find(catalog, { kind }, { order: { sequence: 'DESC' }, limit, offset });
      const stored = await reader.count(catalog, { kind });
      return {
        items: [...items, ...(offset <= stored ? last : [])].slice(0, limit),
        total: stored + last.length,
      };
    });
  }

  async delete(kind: CatalogKind, name: string): Promise<void> {
    const { sequence, snapshot_id } = await this.get(kind, name);
    const users = { snapshot_id: null, spec: { contains: [`"class_name":${JSON.stringify(name)}`] } };
    await this.database.transaction(async (transaction) => {
      const needed =
        kind === 'class' &&
        (name === this.settings.env.PADDOCK_SNAPSHOT_CLASS || (await transaction.count(catalog, users)) > 0);
      if (needed || snapshot_id || sequence === undefined)
        throw new PaddockError('conflict', `The ${WORDS[kind]} ${quote(name)} is in use.`).withCode(
          'SNAPSHOT::DELETE_CONFLICT',
        );
      await transaction.delete(catalog, { sequence });
    });
  }

  /** Where one snapshot goes. No other has that prefix, or one below it. */
  async choose(selector: ClaimSelector, sandboxId: string, snapshotId: string): Promise<ChosenClaim> {
    if (selector && 'name' in selector) {
      const { spec, snapshot_id } = await this.get('claim', selector.name).catch(asMistake);
      if (snapshot_id)
        throw new PaddockError(
          'invalid',
          `The claim ${quote(selector.name)} was generated for one snapshot.`,
        );
      const location = await this.locate(spec);
      return {
        claim_name: selector.name,
        location: { ...location, prefix: `${location.prefix}/${snapshotId}` },
      };
    }
    const template =
      selector && 'template' in selector
        ? await this.get('template', selector.template).catch(asMistake)
        : undefined;
    const spec = template?.spec ?? (selector && 'spec' in selector ? selector.spec : {});
    const base = await this.locate(spec);
    const [name, prefix] = [
      `${template?.name ?? 'claim'}-${snapshotId.replace('_', '-')}`,
      `${base.prefix}/${sandboxId}-${snapshotId}`,
    ];
    return {
      claim_name: name,
      location: { ...base, prefix },
      generated: { kind: 'claim', name, spec: { ...spec, prefix }, snapshot_id: snapshotId },
    };
  }

  private async locate({
    class_name,
    bucket,
    prefix = 'snapshots',
    compression = 'gzip',
  }: ClaimSpec): Promise<SnapshotLocation> {
    const { spec } = await this.get('class', class_name ?? this.settings.env.PADDOCK_SNAPSHOT_CLASS).catch(
      asMistake,
    );
    const location = { type: spec.type, bucket: bucket ?? spec.bucket, prefix, compression };
    if ((spec.type === 'Local') === (location.bucket === undefined)) return location;
    throw new PaddockError(
      'invalid',
      `A claim on a class of type ${spec.type} ${spec.type === 'Local' ? 'can have no' : 'needs a'} bucket.`,
    );
  }

  private defaultClass(): CatalogRow {
    const { s3 } = this.settings;
    return {
      kind: 'class',
      name: DEFAULT_CLASS,
      spec: s3 ? { type: 'S3', bucket: s3.bucket } : { type: 'Local' },
      snapshot_id: null,
    };
  }
}

/** A name in a body that names nothing is a wrong request, and not a missing route. */
function asMistake(error: unknown): never {
  throw error instanceof PaddockError && error.kind === 'snapshot_not_found'
    ? new PaddockError('invalid', error.message)
    : error;
}
