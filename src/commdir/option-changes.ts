import { isDeepStrictEqual } from 'node:util';
import { omissionsOf, otherR3ldctlArguments } from '../config/choices.js';
import { dataDirOf, type Monitor, monitorFor, orderFileName, printMonitor } from '../config/monitor.js';
import { reachOf } from '../config/option-reach.js';
import { HIDDEN } from '../config/option-record.js';
import { CHOICES, OPTIONS, type Options } from '../config/options.js';
import type { Settings } from '../config/settings.js';
import { PHASES, type Phase, type Plan } from '../planning/plan.js';
import { createOnce, exists, makeFolder, replaceFile } from '../system/files.js';
import type { CommDir } from './commdir.js';

/** What other options would mean for a copy that is prepared. */
export interface OptionChanges {
  /** The names of the changed options that only a new preparation can apply. */
  settled: string[];
  edits: MonitorEdit[];
}

export interface MonitorEdit {
  host: string;
  phase: Phase;
  /** The properties that change. */
  keys: (keyof Monitor)[];
  /** The whole file, with the changes. */
  monitor: Monitor;
}

/** Compares what two sets of options mean, so that another spelling or a default that is written out is no change. */
export async function compareOptions(
  commDir: CommDir,
  plan: Plan,
  before: Settings,
  now: Settings,
): Promise<OptionChanges> {
  const { all, retired } = await commDir.hostsOf(plan);
  const active = all.filter((host) => !retired.has(host));
  const settled = changesOfPreparation(before.options, now.options, plan, active);
  const edits: MonitorEdit[] = [];
  for (const host of new Set([...active, ...now.hosts.keys()])) {
    // A host that is left out of the options is a change of hostNames, or has been replaced.
    if (now.hosts.get(host)?.dataDirs === undefined && before.hosts.get(host)?.dataDirs !== undefined) continue;
    for (const phase of retired.has(host) ? [] : PHASES) {
      const edit = await editOf(commDir, host, phase, [before, now]);
      if (edit) edits.push(edit);
      if (edit && active.includes(host)) settled.push(...edit.keys.flatMap((key) => fixedOption(key, edit) ?? []));
    }
  }
  return { settled: [...new Set(settled)], edits };
}

/** Each holds for the jobs that start after it. A changed `jobNum` is noticed as the operator's own edit would be. */
export async function writeEdits(commDir: CommDir, edits: MonitorEdit[]): Promise<void> {
  for (const { host, phase, monitor } of edits) {
    await makeFolder(commDir.hostPath(host));
    await createOnce(commDir.hostPath(host, orderFileName(phase)), '');
    await replaceFile(commDir.monitorPath(host, phase), printMonitor(host, phase, monitor));
  }
}

function changesOfPreparation(before: Options, now: Options, plan: Plan, active: string[]): string[] {
  const hostSet = (hosts: string[] = []): string => [...hosts].sort().join();
  const meaningOf = (options: Options): Record<string, unknown> => ({
    ...options,
    tools: options.tools ?? 'sap',
    dbType: options.dbType ?? plan.dbType,
    hostNames:
      [plan.hosts, active].some((hosts) => hostSet(hosts) === hostSet(options.hostNames ?? active)) ||
      options.hostNames,
    r3ldctlArgs: otherR3ldctlArguments(options),
  });
  const [earlier, later] = [meaningOf(before), meaningOf(now)];
  const names = Object.keys(OPTIONS).filter((name) => reachOf(name) === 'preparation' && !(name in CHOICES));
  const [omitted, toOmit] = [omissionsOf(before), omissionsOf(now)];
  const choices = [...omitted, ...toOmit].filter((word) => omitted.includes(word) !== toOmit.includes(word));
  return [
    ...choices.map((word) => word.replace(/^-no-/, '--no-')),
    ...names.filter((name) => !isDeepStrictEqual(earlier[name] || undefined, later[name] || undefined)),
  ];
}

/** An edit that the operator has made in the file stays, unless the option of that property has changed. */
async function editOf(
  commDir: CommDir,
  host: string,
  phase: Phase,
  [before, now]: [Settings, Settings],
): Promise<MonitorEdit | undefined> {
  const [earlier, later] = [monitorFor(before, host, phase), monitorFor(now, host, phase)];
  const changed = (Object.keys({ ...earlier, ...later }) as (keyof Monitor)[]).filter(
    (key) => key !== 'jobNumInEffect' && earlier[key] !== later[key] && !String(later[key]).includes(HIDDEN),
  );
  if (changed.length === 0) return undefined;
  if (!(await exists(commDir.monitorPath(host, phase))))
    return dataDirOf(later) === undefined ? undefined : { host, phase, keys: changed, monitor: later };
  const present = await commDir.readMonitor(host, phase);
  // Other hosts may depend on a profile that this one no longer needs.
  const keys = changed.filter((key) => present[key] !== later[key] && (key !== 'profile' || later.profile));
  const monitor = { ...present, ...Object.fromEntries(keys.map((key) => [key, later[key]])) };
  return keys.length > 0 ? { host, phase, keys, monitor } : undefined;
}

/** The option behind a monitor property that must be the same for all jobs of a copy. */
function fixedOption(key: keyof Monitor, { host, phase }: MonitorEdit): string | undefined {
  const options: Partial<Record<keyof Monitor, string>> = {
    exportDirs: `${host}.dataDirs`,
    importDirs: `${host}.dataDirs`,
    installDir: `${host}.${phase}InstallDir`,
    omit: `${host}.importOmit`,
    dataCodepage: 'dataCodepage',
    dbCodepage: 'dbCodepage',
  };
  return options[key];
}
