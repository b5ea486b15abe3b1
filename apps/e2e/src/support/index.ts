export * from './api-client';
export * from './event-stream';
export * from './exchange';
export * from './expectations';
export * from './host';
export * from './multipart';
export * from './openapi';
export * from './servers';
