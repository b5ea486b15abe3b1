import { writeFileSync } from 'node:fs';
import { generateDtsBundle } from 'dts-bundle-generator';

// Only a package needs them, and they take longer than the whole build.
const [types = ''] = generateDtsBundle(
  [{ filePath: 'libs/client/src/index.ts', output: { noBanner: true } }],
  {
    preferredConfigPath: 'tsconfig.base.json',
  },
);
writeFileSync('dist/client/index.d.ts', types);
