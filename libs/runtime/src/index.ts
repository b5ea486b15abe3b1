export * from './check-host';
export * from './images/registry-of';
export { removeAllContainers } from './oci/destroy-container';
export * from './oci/oci-runtime';
export { findProgram } from './run-program';
export type * from './runtime';
