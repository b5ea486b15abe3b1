const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/**
 * The text of one member of a JSON object, exactly as written: `JSON.parse` would round its large integers.
 * `json` must be a valid JSON object. Of members with the same name the last counts, as in `JSON.parse`.
 */
export function memberText(json: string, name: string): string | undefined {
  const structure = /["{}[\],:]/g;
  let depth = 0;
  let key: string | undefined;
  let valueStart = -1;
  let found: string | undefined;
  for (let match = structure.exec(json); match; match = structure.exec(json)) {
    const token = match[0];
    if (token === '"') {
      structure.lastIndex = endOfString(json, match.index);
      if (depth === 1 && valueStart < 0)
        key = JSON.parse(json.slice(match.index, structure.lastIndex)) as string;
      continue;
    }
    if (depth === 1 && token === ':') valueStart = match.index + 1;
    if (depth === 1 && (token === ',' || token === '}')) {
      if (key === name) found = json.slice(valueStart, match.index).trim();
      valueStart = -1;
    }
    if (token === '{' || token === '[') depth += 1;
    if (token === '}' || token === ']') depth -= 1;
  }
  return found;
}

function endOfString(json: string, start: number): number {
  let index = start + 1;
  while (index < json.length && json.charCodeAt(index) !== QUOTE) {
    index += json.charCodeAt(index) === BACKSLASH ? 2 : 1;
  }
  return index + 1;
}
