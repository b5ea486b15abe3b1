export * from './keys';
export * from './object-store';
export * from './open-object-store';
export * from './mime-type';
export * from './open-snapshot-store';
