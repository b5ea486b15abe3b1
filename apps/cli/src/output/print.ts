import Table from 'cli-table3';
import { plain } from './plain';

export interface Format {
  json?: boolean;
}

export type Columns<Row> = Record<string, (row: Row) => string | number | null | undefined>;

const BORDERS =
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid';

export function printJson(value: unknown): void {
  console.log(plain(JSON.stringify(value, null, 2)));
}

/** For people, `text`. For scripts, the whole value. */
export function print({ json }: Format, value: unknown, text: string): void {
  if (json) printJson(value);
  else console.log(plain(text));
}

export function printTable<Row>({ json }: Format, rows: Row[], columns: Columns<Row>, ifEmpty: string): void {
  if (json) return printJson(rows);
  if (rows.length === 0) return note(ifEmpty);
  const table = new Table({
    head: Object.keys(columns),
    chars: { ...Object.fromEntries(BORDERS.split(' ').map((name) => [name, ''])), middle: '  ' },
    style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
  });
  for (const row of rows)
    table.push(Object.values(columns).map((cell) => plain(String(cell(row) ?? '-')).replace(/\s+/g, ' ')));
  console.log(table.toString().replace(/ +$/gm, ''));
}

/** On stderr, so that stdout holds only what was asked for. */
export function note(text: string): void {
  console.error(plain(text));
}
