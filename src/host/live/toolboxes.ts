import type { Phase } from '../../planning/plan.js';
import { openToolbox } from '../../tools/host-setup.js';
import type { Toolbox } from '../../tools/toolbox.js';
import type { HostPhase } from '../host-phase.js';

/** The host's tools for either phase. */
export async function toolboxOf(hostPhase: HostPhase, phase: Phase): Promise<Toolbox> {
  return openToolbox({ ...hostPhase, phase }, await hostPhase.commDir.readMonitor(hostPhase.host, phase), 'builtin');
}

export async function toolboxesOf(hostPhase: HostPhase): Promise<{ source: Toolbox; target: Toolbox }> {
  return { source: await toolboxOf(hostPhase, 'export'), target: await toolboxOf(hostPhase, 'import') };
}
