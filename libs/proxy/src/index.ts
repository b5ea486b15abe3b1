export * from './credentials';
export * from './port-proxy';
export * from './proxy-error';
