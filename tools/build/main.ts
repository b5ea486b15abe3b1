import { bundleApp } from './bundle-app';

Promise.all(process.argv.slice(2).map(bundleApp)).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
