/** The entry point for the executor and the clients: it loads no validation library. */
export * from './executor/kit-layout';
export * from './executor/protocol';
export { toSessionId } from './identifiers';
export * from './json-member';
export * from './limits';
export * from './records/execution';
export * from './workspace-path';
export * from './errors';
export * from './decode-text';
export * from './executor/pod-channel';
