import { kindOf, type Column, type Table } from './table';

/** `contains` looks for each of its texts in the column as it is stored. */
export type Comparison<Value> =
  { contains: string[] } | { in: readonly Value[] } | { lt?: Value; lte?: Value; gt?: Value; gte?: Value };

/** Every listed column must match. A column given as undefined is not looked at. */
export type Where<Row> = { [Name in keyof Row]?: Row[Name] | Comparison<Row[Name]> };

const OPERATORS = { lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;

export function toDatabase(column: Column, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  const kind = kindOf(column);
  if (kind === 'json') return JSON.stringify(value);
  return kind === 'boolean' ? Number(value) : value;
}

export function fromDatabase(column: Column, value: unknown): unknown {
  if (value === null) return null;
  const kind = kindOf(column);
  if (kind === 'json') return JSON.parse(String(value));
  if (kind === 'boolean') return Boolean(value);
  return kind === 'path' ? String(value) : value;
}

/** Names come from the table's description, and values only ever travel as parameters. */
export function whereClause<Row>(
  table: Table<Row>,
  where: Where<Row>,
): { sql: string; parameters: unknown[] } {
  const terms: string[] = [];
  const parameters: unknown[] = [];
  for (const [name, condition] of Object.entries(where) as [keyof Row & string, unknown][]) {
    const bind = (value: unknown, column = table.columns[name]): string => {
      parameters.push(toDatabase(column, value));
      return '?';
    };
    if (condition === undefined) continue;
    if (condition === null) {
      terms.push(`\`${name}\` IS NULL`);
    } else if (typeof condition !== 'object') {
      terms.push(`\`${name}\` = ${bind(condition)}`);
    } else if ('contains' in condition) {
      for (const text of condition.contains as string[])
        terms.push(`INSTR(\`${name}\`, ${bind(text, 'text')}) > 0`);
    } else if ('in' in condition) {
      const values = condition.in as unknown[];
      terms.push(
        values.length > 0 ? `\`${name}\` IN (${values.map((value) => bind(value)).join(', ')})` : '1 = 0',
      );
    } else {
      for (const [operator, value] of Object.entries(condition)) {
        terms.push(`\`${name}\` ${OPERATORS[operator as keyof typeof OPERATORS]} ${bind(value)}`);
      }
    }
  }
  return { sql: terms.length > 0 ? ` WHERE ${terms.join(' AND ')}` : '', parameters };
}
