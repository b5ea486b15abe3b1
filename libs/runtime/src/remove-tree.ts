import { runProgram } from './run-program';

const REMOVAL = { timeoutMs: 600_000 };

/** For trees that code or an image made, of any depth and with any modes. Neither tool follows a link. */
export async function removeTree(path: string): Promise<void> {
  const remove = (): Promise<string> => runProgram('rm', ['-rf', '--one-file-system', '--', path], REMOVAL);
  await remove().catch(async () => {
    await runProgram('chmod', ['-R', 'u+rwX', '--', path], REMOVAL);
    await remove();
  });
}
