import { spawnSync } from 'node:child_process';

function lintAs(file: string, source: string): string {
  return spawnSync('npx', ['eslint', '--stdin', '--stdin-filename', file], {
    input: source,
    encoding: 'utf8',
  }).stdout;
}

// The rule passes over everything if Nx has no project graph, so this is what shows that it runs.
describe('the lint rule for module boundaries', () => {
  beforeAll(() => expect(spawnSync('npx', ['nx', 'show', 'projects']).status).toBe(0));

  it.each([
    ['apps/api/src/any.spec.ts', "export * from '../../sessions/src/store/schema';"],
    ['apps/api/src/any.spec.ts', "export * from 'typeorm';"],
    ['libs/contracts/src/any.spec.ts', "export * from '@paddock/storage';"],
  ])('refuses in %s: %s', (file, source) =>
    expect(lintAs(file, source)).toContain('@nx/enforce-module-boundaries'),
  );
});

// Without these edges, a change to a library would leave every app's cached build in place.
it('Nx knows which libraries an app is built from', () => {
  const { stdout } = spawnSync('npx', ['nx', 'graph', '--print'], { encoding: 'utf8' });
  expect(JSON.parse(stdout).graph.dependencies.containers).toContainEqual(
    expect.objectContaining({ target: 'runtime' }),
  );
});
