export * from './commands';
export * from './system-packages';
