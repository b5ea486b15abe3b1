export * from './addresses';
export * from './policy';
export * from './requests';
export * from './ruleset';
export * from './vault';
export * from './vault-matching';
