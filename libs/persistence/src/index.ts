export type { Where } from './conditions';
export { createTable } from './create-table';
export * from './database';
export { isDuplicateKey } from './driver-errors';
export type { DatabaseLocation, Schema } from './open-data-source';
export type { Reader, Transaction } from './queries';
export type { Table } from './table';
export { lockTable } from './locks';
export * from './forward-migration';
