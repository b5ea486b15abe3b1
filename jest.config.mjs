const project = {
  testEnvironment: 'node',
  transform: {
    '\\.ts$': [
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
  moduleNameMapper: {
    '^@paddock/contracts/executor$': '<rootDir>/libs/contracts/src/executor.ts',
    '^@paddock/([a-z]+)$': '<rootDir>/libs/$1/src/index.ts',
  },
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/tools'],
};

export default {
  testTimeout: 60_000,
  projects: [{ ...project, displayName: 'unit', testMatch: ['**/*.spec.ts'] }],
};
