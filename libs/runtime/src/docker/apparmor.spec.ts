import { spawnSync } from 'node:child_process';
import { TEST_PATH } from '@paddock/testing';
import { APPARMOR_PROFILE } from './apparmor';

const compile = (input: string) =>
  spawnSync('apparmor_parser', ['--skip-kernel-load', '--skip-cache'], { input, env: { PATH: TEST_PATH } })
    .status;

it("AppArmor's own parser compiles the profile", () => {
  expect(compile(APPARMOR_PROFILE)).toBe(0);
  expect(compile(APPARMOR_PROFILE.replace('pivot_root', 'pivot'))).toBe(1);
});
