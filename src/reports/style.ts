import { TIMELINE_STYLE } from '../status/timeline-chart/style.js';
import { type Markup, styleSheet } from './html.js';

export const STYLE: Markup = styleSheet(`${TIMELINE_STYLE}
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f4f6f8; --line: #dce1e6; --edge: #c3cad6; --text: #1b232c; --muted: #586573;
  --export: #0f9d9a; --import: #4677ee; --bad: #d63c3c; --good: #1c7c45; --warning: #a35f00;
  --critical: var(--text); --on-colour: var(--page); --mono: ui-monospace, monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #14181d; --panel: #1e242b; --line: #333c46; --edge: #414c61; --text: #e5eaef; --muted: #9ba7b4;
    --export: #22aaa4; --import: #5b87f2; --bad: #f06565; --good: #55c487; --warning: #e8ab4a;
  }
}
* { box-sizing: border-box; print-color-adjust: exact; }
body {
  max-width: 68rem; margin: 0 auto; padding: 2rem 1.25rem;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif;
}
h1 { margin: 0; font-size: 1.75rem; line-height: 1.25; }
h1.good { color: var(--good); } h1.warning { color: var(--warning); } h1.bad { color: var(--bad); }
h2 { margin: 2.25rem 0 .5rem; font-size: 1.15rem; break-after: avoid; }
p, ul, ol { margin: .5rem 0; }
p, li { overflow-wrap: anywhere; }
ul, ol { padding-left: 1.4rem; }
li + li { margin-top: .35rem; }
code { padding: 0 .25em; border-radius: 3px; background: var(--panel); font: .9em var(--mono); }
.note, footer, dt, th { color: var(--muted); font-size: .87rem; }
footer { margin-top: 2.5rem; padding-top: .75rem; border-top: 1px solid var(--line); }
.figures { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1.25rem 0; }
.figures div { flex: 1 1 8rem; padding: .6rem .85rem; border-radius: 6px; background: var(--panel); }
dt { white-space: nowrap; }
dd { margin: 0; font-size: 1.3rem; font-weight: 600; white-space: nowrap; }
.wide { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums; }
th, td { padding: .28rem .9rem .28rem 0; border-bottom: 1px solid var(--line); text-align: left; }
th:last-child, td:last-child { padding-right: 0; }
th { font-weight: 500; }
tr { break-inside: avoid; }
.name { min-width: 8rem; overflow-wrap: anywhere; }
td.name { font-weight: 500; }
.text { min-width: 14rem; overflow-wrap: anywhere; }
.word, .number, .chart { white-space: nowrap; }
.number { text-align: right; }
.number + :is(.name, .word) { padding-left: 1rem; }
.bar + .bar { box-shadow: inset 1px 0 var(--page); }
.chart { width: 32%; min-width: 8rem; }
.bar { display: inline-block; height: .8rem; min-width: 1px; background: var(--tone); vertical-align: middle; }
.bar.running { background-image: repeating-linear-gradient(135deg, transparent 0 4px, #fff3 4px 7px); }
.legend { margin: .5rem 0; }
.timeline { min-width: 40rem; }
.timeline svg { width: 100%; height: auto; }
@media print { body { padding: 0; } .timeline { min-width: 0; } }
`);
