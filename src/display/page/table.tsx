import { type ComponentChildren, h, type VNode } from 'preact';

export type Column<Row> = [title: string, cell: (row: Row) => ComponentChildren, style?: 'number' | 'prose'];

interface TableProps<Row> {
  rows: Row[];
  keyOf: (row: Row) => string;
  /** The first names the row. */
  columns: Column<Row>[];
}

export function Table<Row>({ rows, keyOf, columns }: TableProps<Row>): VNode {
  const numbers = columns.filter(([, , style]) => style === 'number').map(([title]) => title);
  const cellsOf = (row: Row): ComponentChildren =>
    columns.map(([, cell, style], index) =>
      h(index === 0 ? 'th' : 'td', { scope: index === 0 ? 'row' : undefined, class: style }, cell(row)),
    );
  return (
    <table>
      <Head columns={columns.map(([title]) => title)} numbers={numbers} />
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>{cellsOf(row)}</tr>
        ))}
      </tbody>
    </table>
  );
}

/** A table's head. Columns in `numbers` are aligned right. */
export function Head({ columns, numbers }: { columns: string[]; numbers: string[] }): VNode {
  return (
    <thead>
      <tr>
        {columns.map((column) => (
          <th key={column} scope="col" class={numbers.includes(column) ? 'number' : undefined}>
            {column}
          </th>
        ))}
      </tr>
    </thead>
  );
}
