import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { countText } from '../../status/figures.js';

/** The rows to show, and the buttons that turn the page if there are more. */
type Paged<Row> = [rows: Row[], pager: VNode | false];

export function usePaged<Row>(rows: Row[], size: number): Paged<Row> {
  return paged(rows, size, ...useState(0));
}

/**
 * Long lists come in pages: a browser draws those at once, and a keyboard gets past them.
 * `wanted` counts from 0, and a page past the end is the last.
 */
export function paged<Row>(rows: Row[], size: number, wanted: number, onTurn: (page: number) => void): Paged<Row> {
  const total = rows.length;
  const page = Math.max(Math.min(Math.floor(wanted) || 0, Math.ceil(total / size) - 1), 0);
  const end = Math.min((page + 1) * size, total);
  const pager = total > size && (
    <span class="pager">
      <span class="muted">
        {countText(page * size + 1)}–{countText(end)} of {countText(total)}
      </span>
      <button type="button" disabled={page === 0} onClick={() => onTurn(page - 1)}>
        Previous
      </button>
      <button type="button" disabled={end === total} onClick={() => onTurn(page + 1)}>
        Next
      </button>
    </span>
  );
  return [rows.slice(page * size, end), pager];
}
