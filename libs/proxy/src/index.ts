export * from './access-listener';
export * from './credentials';
export * from './destination';
export * from './egress-api';
export { endToEnd, INGRESS_HEADER } from './headers';
export * from './mount-proxy';
export * from './port-proxy';
export * from './proxy-error';
export * from './signed-routes';
