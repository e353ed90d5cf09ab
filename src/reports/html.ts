import type { Drawing } from '../status/timeline-chart/drawing.js';

/** Text that is HTML already. Only this file makes it, so a name can never pass for markup. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };
export type Content = Markup | string | number | false | undefined | readonly Content[];

/** A template whose values are escaped, unless they come from another such template. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.reduce((source, part, index) => source + sourceOf(values[index - 1]) + part));
}

export function markupOf(drawing: Drawing): Content {
  if (typeof drawing === 'string') return drawing;
  const [tag, attributes, ...children] = drawing;
  const pairs = Object.entries(attributes).map(([name, value]) => html` ${name}="${value}"`);
  return html`<${tag}${pairs}>${children.map(markupOf)}</${tag}>`;
}

/** For the project's own style sheets only. A browser reads no entities in one, so it cannot be escaped. */
export function styleSheet(css: string): Markup {
  return new Markup(`<style>${css}</style>`);
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === undefined || content === false) return '';
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return String(content).replace(/[&<>"']/g, (character) => ENTITIES[character] ?? '');
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
