import type { Profiler } from 'node:inspector';
import { SourceMap, type SourceMapPayload } from 'node:module';

/** For each source file of a bundle: its lines that hold code, and whether any of the processes ran them. */
export function linesRun(
  bundle: string,
  sourceMap: SourceMapPayload,
  processes: Profiler.FunctionCoverage[][],
): { source: string; line: number; run: boolean }[] {
  const counts = processes.map((functions) => {
    const ran = new Uint8Array(bundle.length);
    // V8 lists a range before those inside it.
    for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
      ran.fill(Math.min(count, 1), startOffset, endOffset);
    return ran;
  });
  const map = new SourceMap(sourceMap);
  let offset = 0;
  return bundle.split('\n').flatMap((text, index) => {
    const column = text.search(/\S/);
    const start = offset + column;
    offset += text.length + 1;
    const entry = map.findEntry(index, column);
    if (!/^\s*[\w$.([`"]/.test(text) || !('originalSource' in entry) || entry.generatedLine !== index)
      return [];
    return {
      source: entry.originalSource,
      line: entry.originalLine + 1,
      run: counts.some((ran) => ran[start]),
    };
  });
}
