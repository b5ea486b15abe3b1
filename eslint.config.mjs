import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import prettier from 'eslint-config-prettier';
import typescript from 'typescript-eslint';

const tests = ['**/*spec.ts', 'apps/e2e/**/*.ts'];
const shared = ['type:contracts', 'type:platform', 'type:testing'];

export default typescript.config(
  { ignores: ['dist', 'coverage', '.nx', '.cache'] },
  js.configs.recommended,
  {
    files: ['**/*.{ts,tsx}'],
    extends: [typescript.configs.strict],
    plugins: { '@nx': nx },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@nx/enforce-module-boundaries': [
        'error',
        {
          depConstraints: [
            {
              sourceTag: 'type:contracts',
              onlyDependOnLibsWithTags: [],
              bannedExternalImports: ['typeorm', 'nats', '@nestjs/*'],
            },
            { sourceTag: 'type:platform', onlyDependOnLibsWithTags: shared },
            { sourceTag: 'type:testing', onlyDependOnLibsWithTags: ['type:contracts'] },
            { sourceTag: 'type:service', onlyDependOnLibsWithTags: shared },
            { sourceTag: 'role:edge', bannedExternalImports: ['typeorm', 'mysql2', 'better-sqlite3'] },
            {
              sourceTag: 'type:executor',
              onlyDependOnLibsWithTags: ['type:contracts', 'type:testing'],
              bannedExternalImports: ['@nestjs/*'],
            },
            { sourceTag: 'type:client', onlyDependOnLibsWithTags: ['type:contracts'] },
            { sourceTag: 'type:console', onlyDependOnLibsWithTags: ['type:client', 'type:contracts'] },
            { sourceTag: 'type:cli', onlyDependOnLibsWithTags: [...shared, 'type:client'] },
            {
              sourceTag: 'type:e2e',
              onlyDependOnLibsWithTags: ['type:client', 'type:contracts', 'type:testing'],
            },
          ],
        },
      ],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: tests,
    languageOptions: {
      parserOptions: {
        project: ['./tsconfig.json', './apps/console/tsconfig.json'],
        tsconfigRootDir: import.meta.dirname,
      },
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  {
    files: ['apps/**/*.ts', 'libs/**/*.ts'],
    ignores: tests,
    rules: {
      'no-restricted-imports': ['error', { name: '@paddock/testing', message: 'Only tests may use it.' }],
    },
  },
  {
    files: tests,
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  prettier,
);
