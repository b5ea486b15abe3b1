export * from './answers';
export * from './bus';
export * from './event-consumer';
export * from './event-stream';
export * from './log';
export * from './outbox';
export * from './request-context';
export * from './request-server';
