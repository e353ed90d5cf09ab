import { printLocalTime } from '../formats/stamp.js';
import type { TimeReport } from '../formats/time-report.js';
import { sum } from '../planning/collections.js';
import { countText } from '../status/figures.js';
import { PHASE_TITLES } from '../status/messages.js';
import { colourOf } from '../status/timeline-chart/drawing.js';
import { dumpSizeText, measuredTimeText } from './figures.js';
import { type Content, html } from './html.js';
import { bar, figures, note, page, section, table } from './page.js';

const MAX_TABLES = 50;

/** `export_time_<HOST>.html` or `import_time_<HOST>.html`. */
export function timePage(report: TimeReport): string {
  const { host, phase, packages } = report;
  const title = `${PHASE_TITLES[phase]} times on ${host}`;
  const first = packages.reduce((earliest, { start }) => Math.min(earliest, start), Number.POSITIVE_INFINITY);
  const last = packages.reduce((latest, { end }) => Math.max(latest, end), 0);
  return page(title, [
    html`<h1>${title}</h1>`,
    figures([
      ['Finished packages', countText(packages.filter(({ outcome }) => outcome === 'done').length)],
      ['First start to last end', measuredTimeText(Math.max(last - first, 0) / 1000)],
      ['Sum of all times', measuredTimeText(sum(packages, ({ seconds }) => seconds))],
      ['Dump size', dumpSizeText(sum(packages, ({ bytes }) => bytes))],
    ]),
    packageChart(report),
    tableChart(report),
  ]);
}

function packageChart({ phase, packages }: TimeReport): Content {
  const longest = packages[0]?.seconds ?? 0;
  return section(
    'Packages',
    note('Longest first. A time is that of all starts together, without the waits between them.'),
    table(packages, [
      ['Package', 'name', ({ name }) => name],
      ['Time', 'number', ({ seconds }) => measuredTimeText(seconds)],
      ['', 'chart', (entry) => bar(colourOf({ phase, outcome: entry.outcome }), entry.seconds, longest)],
      ['Starts', 'number', ({ starts }) => starts],
      ['Dump', 'number', ({ bytes }) => dumpSizeText(bytes)],
      ['Began', 'word', ({ start }) => printLocalTime(start)],
      ['Ended', 'word', ({ outcome, end }) => (outcome === 'done' ? printLocalTime(end) : html`<b>${outcome}</b>`)],
    ]),
  );
}

function tableChart({ host, phase, tables }: TimeReport): Content {
  const longest = tables[0]?.seconds ?? 0;
  if (tables.length === 0) return undefined;
  return section(
    'Slowest tables',
    note([
      phase === 'import' && 'With creating the table, its key and its indexes. ',
      `A split table has a line for each of its packages. ${phase}_time_${host}.txt lists every table.`,
    ]),
    table(tables.slice(0, MAX_TABLES), [
      ['Table', 'name', (entry) => entry.table],
      ['Time', 'number', ({ seconds }) => measuredTimeText(seconds)],
      ['', 'chart', ({ seconds }) => bar(phase, seconds, longest)],
      ['Rows', 'number', ({ rows }) => countText(rows)],
      ['Dump', 'number', ({ bytes }) => dumpSizeText(bytes)],
      ['Package', 'name', (entry) => entry.package],
    ]),
  );
}
