import { runTool } from '../program/run.js';

/** The built-in tools. Each loads only its own modules. */
export const programs = {
  r3load: async () => runTool((await import('./r3load/r3load.js')).r3load),
  r3ldctl: async () => runTool((await import('./r3ldctl.js')).r3ldctl),
  r3szchk: async () => runTool((await import('./r3szchk.js')).r3szchk),
  r3ta: async () => runTool((await import('./r3ta/r3ta.js')).r3ta),
  dbtool: async () => (await import('./dbtool.js')).runDbtool(),
} satisfies Record<string, () => Promise<void>>;
