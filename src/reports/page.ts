import { printLocalTime } from '../formats/stamp.js';
import { VERSION } from '../system/version.js';
import { type Content, html, type Markup } from './html.js';
import { STYLE } from './style.js';

/** A whole file that runs no script and loads nothing. */
export function page(title: string, body: Content): string {
  const zone = new Date().toTimeString().replace(/^.*GMT([+-]\d\d)(\d\d).*$/, 'UTC$1:$2');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
${STYLE}
</head>
<body>
<main>${body}</main>
<footer>Written by distmon ${VERSION} at ${printLocalTime(Date.now())}. Times are in ${zone}.</footer>
</body>
</html>
`.source;
}

export function section(title: string, ...body: Content[]): Markup {
  return html`\n<section><h2>${title}</h2>${body}</section>`;
}

export function note(text: Content): Markup {
  return html`<p class="note">${text}</p>`;
}

export function list(items: readonly Content[]): Content {
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

export function figures(pairs: [label: string, value: string][]): Markup {
  return html`<dl class="figures">${pairs.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export type Column<Row> = [
  title: string,
  kind: 'name' | 'word' | 'text' | 'number' | 'chart',
  cell: (row: Row) => Content,
];

export function table<Row>(rows: readonly Row[], columns: Column<Row>[]): Markup {
  const head = columns.map(([title, kind]) => html`<th scope="col" class="${kind}">${title}</th>`);
  const line = (row: Row): Markup =>
    html`\n<tr>${columns.map(([, kind, cell]) => html`<td class="${kind}">${cell(row)}</td>`)}</tr>`;
  return html`<div class="wide"><table><thead><tr>${head}</tr></thead><tbody>${rows.map(line)}</tbody></table></div>`;
}

/** One piece of a bar. `colour` is a class of the style sheet. */
export function bar(colour: string, value: number, longest: number): Content {
  const percent = Number((longest > 0 ? (100 * value) / longest : 0).toFixed(3));
  return value > 0 && html`<span class="bar ${colour}" style="width:${percent}%"></span>`;
}
