export * from './check-host';
export * from './images/registry-of';
export * from './open-runtime';
export { findProgram } from './run-program';
export type * from './runtime';
export { selectLines } from './oci/container-log';
export type { Uplinks } from './network/uplinks';
export { assembleKit } from './kit/assemble-kit';
export { writeWhole } from './write-whole';
