import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';

/** An ES module that is in no file, and yet imports as if it were in the workspace. */
export interface VirtualModule {
  url: string;
  source: string;
}

let virtual: VirtualModule;

export const initialize: InitializeHook<VirtualModule> = (module) => {
  virtual = module;
};

export const resolve: ResolveHook = (specifier, context, next) =>
  specifier === virtual.url ? { url: specifier, shortCircuit: true } : next(specifier, context);

export const load: LoadHook = (url, context, next) =>
  url === virtual.url ? { format: 'module', source: virtual.source, shortCircuit: true } : next(url, context);
