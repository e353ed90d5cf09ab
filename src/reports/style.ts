import { html, type Markup } from './html.js';

export const STYLE: Markup = html`<style>
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f4f6f8; --line: #dce1e6; --ink: #1b232c; --faint: #586573;
  --export: #3574cc; --import: #138572; --failed: #d63c3c; --stopped: #98a2ad; --good: #1c7c45; --warning: #a35f00;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #14181d; --panel: #1e242b; --line: #333c46; --ink: #e5eaef; --faint: #9ba7b4;
    --failed: #f06565; --stopped: #6b7683; --good: #55c487; --warning: #e8ab4a;
  }
}
* { box-sizing: border-box; print-color-adjust: exact; }
body {
  max-width: 68rem; margin: 0 auto; padding: 2rem 1.25rem;
  background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif;
}
h1 { margin: 0; font-size: 1.75rem; line-height: 1.25; }
h1.good { color: var(--good); } h1.warning { color: var(--warning); } h1.bad { color: var(--failed); }
h2 { margin: 2.25rem 0 .5rem; font-size: 1.15rem; break-after: avoid; }
p, ul, ol { margin: .5rem 0; }
p, li { overflow-wrap: anywhere; }
ul, ol { padding-left: 1.4rem; }
li + li { margin-top: .35rem; }
code { padding: 0 .25em; border-radius: 3px; background: var(--panel); font: .9em ui-monospace, monospace; }
.note, footer, dt, th, .legend, .axis { color: var(--faint); font-size: .87rem; }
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
tr, .lane { break-inside: avoid; }
.name { min-width: 8rem; overflow-wrap: anywhere; }
td.name { font-weight: 500; }
.text { min-width: 14rem; overflow-wrap: anywhere; }
.word, .number, .chart { white-space: nowrap; }
.number { text-align: right; }
.number + :is(.name, .word) { padding-left: 1rem; }
.bar + .bar { box-shadow: inset 1px 0 var(--page); }
.chart { width: 32%; min-width: 8rem; }
.bar { display: inline-block; height: .8rem; min-width: 1px; vertical-align: middle; }
.export { background-color: var(--export); } .import { background-color: var(--import); }
.failed { background-color: var(--failed); } .stopped { background-color: var(--stopped); }
.running { background-image: repeating-linear-gradient(135deg, transparent 0 4px, #fff3 4px 7px); }
.critical { border-bottom: 4px solid var(--ink); }
.legend { display: flex; flex-wrap: wrap; gap: .25rem 1.25rem; }
.key { display: inline-block; width: 1.1rem; height: .75rem; margin-right: .4rem; }
.lane, .axis { display: grid; grid-template-columns: 8.5rem 1fr; gap: .5rem; }
.lane { padding: .3rem 0; border-top: 1px solid var(--line); font-size: .87rem; overflow-wrap: anywhere; }
.axis div { position: relative; height: 1.5rem; overflow: hidden; }
.axis span { position: absolute; bottom: 0; padding-left: .3rem; border-left: 1px solid var(--faint); white-space: nowrap; }
.slot { position: relative; height: 22px; margin: 2px 0; background: var(--panel); }
.slot div {
  position: absolute; height: 100%; min-width: 1px; overflow: hidden;
  color: #fff; font-size: 11px; line-height: 19px; text-indent: 4px; text-overflow: ellipsis; white-space: nowrap;
}
.slot .apart { box-shadow: inset -1px 0 var(--page); }
.dense .slot { height: 9px; margin: 1px 0; }
.dense .critical { border-bottom-width: 3px; }
@media (max-width: 40rem) {
  .lane, .axis { grid-template-columns: 4.5rem 1fr; }
  .axis span:nth-child(even) { display: none; }
}
</style>`;
