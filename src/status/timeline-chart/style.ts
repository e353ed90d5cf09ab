/** The room for a lane's host and phase, in pixels. */
export const LABEL_WIDTH = 150;

/** The colours are variables, which the page and the report each set for light and for dark. */
export const TIMELINE_STYLE: string = `
.export { --tone: var(--export); } .import { --tone: var(--import); }
.failed { --tone: var(--bad); } .stopped { --tone: var(--muted); }
.timeline > div { display: grid; grid-template-columns: ${LABEL_WIDTH}px 1fr; break-inside: avoid; }
.timeline > .axis { break-after: avoid; }
.timeline > .lane { border-top: 1px solid var(--line); font-size: 13px; line-height: 1.25; }
.lane > div { display: grid; align-content: center; padding-right: 8px; overflow-wrap: anywhere; }
.lane small { color: var(--muted); }
.timeline path { fill: var(--tone, transparent); }
.timeline text { fill: var(--muted); font-size: 12px; }
.timeline .running { opacity: .45; }
.timeline .grid { stroke: var(--line); }
.timeline .critical { stroke: var(--critical); stroke-width: 1.5; }
.timeline .package { fill: var(--on-colour); font: 11px var(--mono); dominant-baseline: central; }
.timeline .on-pale { fill: var(--text); }
.legend { display: flex; flex-wrap: wrap; gap: 4px 14px; color: var(--muted); font-size: 13px; }
.legend span { display: flex; align-items: center; gap: 6px; }
.legend span::before { content: ""; box-sizing: border-box; width: 18px; height: 11px; background: var(--tone); }
.legend .running::before { background: linear-gradient(90deg, var(--export) 50%, var(--import) 50%); opacity: .45; }
.legend .critical::before { border: 2px solid var(--critical); }
.legend .idle::before { border: 1px solid var(--edge); }
`;
