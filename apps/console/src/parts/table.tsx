import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

const ROWS_AT_A_TIME = 100;

interface Props<Row> {
  rows: Row[];
  keyOf(row: Row): string;
  columns: Record<string, (row: Row) => ComponentChildren>;
  empty: VNode;
  /** How many there are, if `rows` are only some of them. */
  total?: number;
  selected?: string;
}

export function Table<Row>({
  rows,
  keyOf,
  columns,
  empty,
  total = rows.length,
  selected,
}: Props<Row>): VNode {
  const [limit, setLimit] = useState(ROWS_AT_A_TIME);
  if (rows.length === 0) return empty;
  const shown = rows.slice(0, limit);
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <tr key={keyOf(row)} class={keyOf(row) === selected ? 'selected' : ''}>
              {Object.entries(columns).map(([title, cell]) => (
                <td key={title}>{cell(row) ?? '–'}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {total > shown.length && (
        <p class="row muted">
          {shown.length} of {total}
          {rows.length > limit && <button onClick={() => setLimit(limit + ROWS_AT_A_TIME)}>Show more</button>}
        </p>
      )}
    </div>
  );
}
