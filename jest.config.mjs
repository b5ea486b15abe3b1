const project = {
  testEnvironment: 'node',
  transform: {
    '\\.[jt]s$': [
      '@swc/jest',
      {
        swcrc: false,
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
      },
    ],
  },
  // These are ES modules, which Jest cannot require.
  transformIgnorePatterns: [
    '/node_modules/(?!.*(@kubernetes/client-node|openid-client|oauth4webapi|jose)/(dist|build)/)',
    '/coverage/',
  ],
  moduleNameMapper: {
    '^@paddock/([a-z]+)/([a-z]+)$': '<rootDir>/libs/$1/src/$2.ts',
    '^@paddock/([a-z]+)$': '<rootDir>/libs/$1/src/index.ts',
  },
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/tools'],
};

export default {
  testTimeout: 120_000,
  // One more than the cores that it is tested on, since many tests wait for a deadline.
  maxWorkers: 3,
  projects: [
    { ...project, displayName: 'system', testMatch: ['**/*.system-spec.ts'] },
    { ...project, displayName: 'package', testMatch: ['**/*.package-spec.ts'] },
    { ...project, displayName: 'unit', testMatch: ['**/*.spec.ts'] },
    {
      ...project,
      displayName: 'e2e',
      testMatch: ['**/*.e2e-spec.ts'],
      globalSetup: '<rootDir>/tools/test/shared-server.ts',
      globalTeardown: '<rootDir>/tools/test/stop-shared-server.ts',
    },
  ],
};
