import type { ComponentChildren, VNode } from 'preact';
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

/** Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, string | false | undefined> }): VNode {
  const shown = Object.entries(facts).filter(([, value]) => value);
  return (
    <dl class="facts">
      {shown.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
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
