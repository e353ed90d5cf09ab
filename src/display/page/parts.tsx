import type { ComponentChildren, VNode } from 'preact';
import type { Phase } from '../../planning/plan.js';
import type { JobCounts } from '../../status/counts.js';
import { countText, percentText } from '../../status/figures.js';
import type { Verdict } from '../../status/verdict.js';
import { hrefOf } from './route.js';

interface Children {
  children: ComponentChildren;
}

export function Card({ title, aside, children }: Children & { title: string; aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Badge({ text, tone }: Verdict): VNode {
  return <span class={`badge ${tone}`}>{text}</span>;
}

export function Bar({ share, label, kind }: { share: number; label: string; kind: Phase | 'both' }): VNode {
  return (
    <span class="bar-row">
      <progress class={kind} value={share} aria-label={label} />
      <span>{percentText(share)}</span>
    </span>
  );
}

export function PackageLink({ name }: { name: string }): VNode {
  return <a href={hrefOf('package', { name })}>{name}</a>;
}

export function OutLink({ href, children }: Children & { href: string }): VNode | null {
  return /^https?:/.test(href) ? (
    <a href={href} target="_blank" rel="noreferrer">
      {children} ↗
    </a>
  ) : null;
}

export function Empty({ children }: Children): VNode {
  return <p class="empty">{children}</p>;
}

export const COUNT_COLUMNS = ['Total', 'Initial', 'Running', 'Completed', 'Failed'];

export function CountCells({ counts }: { counts: JobCounts }): VNode {
  const { total, initial, running, completed, failed } = counts;
  const cell = (count: number, kind = ''): VNode => (
    <td class={`number ${count === 0 ? 'muted' : kind}`}>{countText(count)}</td>
  );
  return (
    <>
      {cell(total)}
      {cell(initial)}
      {cell(running)}
      {cell(completed)}
      {cell(failed, 'alarm')}
    </>
  );
}

/** A table's head. Columns in `numbers` are aligned right. */
export function Head({ columns, numbers = [] }: { columns: string[]; numbers?: string[] }): VNode {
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

/** Text in which a command, if there is one, stands at the end. */
export function WithCommand({ text }: { text: string }): VNode {
  const [, before = text, command] = /^(.*?: )(distmon .*)$/.exec(text) ?? [];
  return (
    <>
      {before}
      {command && <code>{command}</code>}
    </>
  );
}
