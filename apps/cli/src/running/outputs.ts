import { ApiError, type Execd, type FileInfo } from '@paddock/client';
import { WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { download, listTree } from '../copying/download';
import { note } from '../output/print';

const stamp = ({ path, size, modified_at }: FileInfo): string => `${size} ${modified_at} ${path}`;

/** Notes what the workspace holds. What it returns saves in `out` the files that have changed since. */
export async function watchOutputs(
  execd: Execd,
  { out, namesake }: { out: string; namesake: string },
  signal: AbortSignal,
): Promise<() => Promise<void>> {
  await execd.files.makeFolders([namesake], signal);
  const known = new Set((await listTree(execd.files, WORKSPACE_DIRECTORY, signal)).map(stamp));
  return async () => {
    const all = await listTree(execd.files, WORKSPACE_DIRECTORY, signal).catch(async (error: unknown) => {
      if (!(error instanceof ApiError && error.status === 413)) throw error;
      note(
        `paddock: The workspace has too many entries, so only the files at its top and in ${namesake} are saved.`,
      );
      process.exitCode ||= 1;
      return [
        ...(await execd.files.list(WORKSPACE_DIRECTORY, 1, signal)),
        ...(await listTree(execd.files, namesake, signal)),
      ];
    });
    const made = all.filter((file) => file.type !== 'directory' && !known.has(stamp(file)));
    const paths = new Set(made.map(({ path }) => path));
    // What the script wrote into a folder named like `out` is not nested twice, unless that would cost another file.
    const rootOf = ({ path }: FileInfo): string =>
      path.startsWith(`${namesake}/`) && !paths.has(WORKSPACE_DIRECTORY + path.slice(namesake.length))
        ? namesake
        : WORKSPACE_DIRECTORY;
    const saved = await download(
      execd.files,
      made.map((file) => ({ file, root: rootOf(file) })),
      out,
      signal,
    );
    note(`paddock: Saved ${saved} ${saved === 1 ? 'file' : 'files'} in ${out}`);
  };
}
