/** The entry point for whoever admits callers without being a service: it loads no framework. */
export * from './local-origin';
export * from './tokens';
