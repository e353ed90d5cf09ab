import { resolve } from 'node:path';
import { dataDirOf, type Monitor } from '../config/monitor.js';
import { keysIn } from '../config/secrets.js';
import type { Settings } from '../config/settings.js';
import { splitArguments } from '../config/tool-commands.js';
import type { Phase, Plan } from '../planning/plan.js';
import { Toolbox } from './toolbox.js';

/** One phase of one host, as the process that serves it was told. */
export interface PhaseSettings {
  settings: Settings;
  host: string;
  phase: Phase;
  /** The phase that the plain `profile` option is meant for. */
  profilePhase: Phase;
  /** The operator's word that the source has been dropped, and the target built in its place. */
  inPlace?: boolean | undefined;
}

export interface HostFolders {
  dataDir: string;
  installDir: string;
}

export function foldersOf({ settings, phase }: PhaseSettings, monitor: Monitor): HostFolders {
  const dataDir = resolve(settings.workDir, dataDirOf(monitor) ?? '');
  return {
    dataDir,
    installDir: resolve(settings.workDir, monitor.installDir ?? resolve(dataDir, `${phase}InstallDir`)),
  };
}

/** A profile holds secrets and so is a local file: what this process was told counts before what commDir says. */
export function profileOf(
  { settings, host, phase, profilePhase }: PhaseSettings,
  monitor: Monitor,
): string | undefined {
  const { options, hosts, given } = settings;
  const plain = phase === profilePhase ? options.profile : undefined;
  const isTyped = given.findLast(({ key }) => key === 'profile')?.origin === 'command line';
  const specific = hosts.get(host)?.[`${phase}Profile`] ?? options[`${phase}Profile`] ?? monitor.profile;
  return isTyped ? (plain ?? specific) : (specific ?? plain);
}

export function openToolbox(hostPhase: PhaseSettings, monitor: Monitor, tools: Plan['tools']): Promise<Toolbox> {
  const args = [monitor.taskArgs, monitor.loadArgs, monitor.loadCommand].flatMap(splitArguments);
  const secrets = [monitor.migrationKey, hostPhase.settings.options.migrationKey, ...keysIn(args)];
  return Toolbox.open({ tools, workDir: hostPhase.settings.workDir, profile: profileOf(hostPhase, monitor), secrets });
}

export function r3loadOf({ host, phase }: PhaseSettings, monitor: Monitor, toolbox: Toolbox): string[] {
  return toolbox.program('R3load', monitor.r3loadExe, `${host}.${phase}R3loadExe`);
}
