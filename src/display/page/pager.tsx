import type { VNode } from 'preact';
import { countText } from '../../status/figures.js';

interface Paging {
  total: number;
  size: number;
  /** Counts from 0. A page past the end is the last. */
  page: number;
}

export function pageOf<Row>(rows: Row[], size: number, page: number): Row[] {
  const first = clamped({ total: rows.length, size, page }) * size;
  return rows.slice(first, first + size);
}

/** Long lists come in pages: a browser draws those at once, and a keyboard gets past them. */
export function Pager({ onTurn, ...paging }: Paging & { onTurn: (page: number) => void }): VNode | null {
  const { total, size } = paging;
  if (total <= size) return null;
  const page = clamped(paging);
  const end = Math.min((page + 1) * size, total);
  return (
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
}

function clamped({ total, size, page }: Paging): number {
  return Math.max(Math.min(Math.floor(page) || 0, Math.ceil(total / size) - 1), 0);
}
