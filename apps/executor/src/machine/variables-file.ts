const ENTRY = /^[ \t]*(?:export[ \t]+)?([A-Za-z_]\w*)=(?:'([^']*)'|"((?:[^"\\]|\\[^])*)"|(.*?))[ \t]*\r?$/gm;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** `NAME=value` lines. A value in single quotes is taken as it is, and one in double quotes has backslash escapes. */
export function parseVariables(text: string): Record<string, string> {
  const unescape = (value: string): string =>
    value.replace(/\\([^])/g, (_, next: string) => ESCAPES[next] ?? next);
  return Object.fromEntries(
    [...text.replace(/^\ufeff/, '').matchAll(ENTRY)].map(([, name, single, double, bare]) => [
      name,
      single ?? bare ?? unescape(double ?? ''),
    ]),
  );
}
