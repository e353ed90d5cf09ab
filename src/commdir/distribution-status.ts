import { join } from 'node:path';
import { orderFileName } from '../config/monitor.js';
import { readTextFile } from '../config/text-file.js';
import { joinLines } from '../formats/lines.js';
import { parseProperties, printProperties } from '../formats/properties.js';
import { hasPhase, isSchemaOrViews, PHASES, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { makeFolder, readIfPresent, remove, replaceFile } from '../system/files.js';
import type { CommDir } from './commdir.js';
import type { JournalReader } from './journal.js';

export function distributionPath(commDir: CommDir): string {
  return join(commDir.root, 'distribution.status');
}

/**
 * Makes distribution.status and the hosts' folders show where the journals have each package. distribution.status is
 * written last, so that the next call finishes what a crash left half done.
 */
export async function showMoves(commDir: CommDir, { plan, ledger }: JournalReader): Promise<void> {
  const text = (await readIfPresent(distributionPath(commDir))) ?? '';
  const shown = new Map(parseProperties(text).map(({ key, value }) => [key, value]));
  const packages = plan.packages
    .filter((entry) => !isSchemaOrViews(entry))
    .map((entry) => ({ ...entry, host: hostOf(entry, ledger) }));
  const exported = packages.filter((entry) => hasPhase(entry, 'export'));
  const moved = new Set(exported.filter(({ name, host }) => shown.get(name) !== host).map(structureName));
  if (moved.size === 0) return;
  const concerned = packages.filter((entry) => moved.has(structureName(entry)));
  for (const host of (await commDir.hostsOf(plan)).all) {
    await placeFiles(commDir, host, concerned);
    await placeInOrder(commDir, plan, host, concerned);
  }
  await replaceFile(distributionPath(commDir), printProperties(exported.map(({ name, host }) => [name, host])), {
    durable: false,
  });
}

async function placeFiles(commDir: CommDir, host: string, packages: PlannedPackage[]): Promise<void> {
  const pathsOf = (entry: PlannedPackage): ['PkgSplit' | 'R3ta', string][] => [
    ['PkgSplit', `${structureName(entry)}.STR`],
    ['PkgSplit', `${structureName(entry)}.EXT`],
    ...(entry.kind === 'part' ? [['R3ta', `${entry.name}.WHR`] as ['R3ta', string]] : []),
  ];
  const wanted = new Map(
    packages
      .filter((entry) => entry.host === host)
      .flatMap(pathsOf)
      .map(([folder, name]) => [name, folder]),
  );
  await makeFolder(commDir.hostPath(host));
  for (const name of new Set(packages.flatMap(pathsOf).map(([, file]) => file))) {
    const folder = wanted.get(name);
    const content = folder && (await readIfPresent(commDir.path(folder, name), 'latin1'));
    const path = commDir.hostPath(host, name);
    await (content ? replaceFile(path, Buffer.from(content, 'latin1'), { durable: false }) : remove(path));
  }
}

/** The operator may have edited the lists, so their other lines stay as they are. */
async function placeInOrder(commDir: CommDir, plan: Plan, host: string, packages: PlannedPackage[]): Promise<void> {
  const ranks = new Map(plan.packages.map(({ name }, index) => [name, index]));
  const gone = new Set(packages.filter((entry) => entry.host !== host).map(({ name }) => name));
  for (const phase of PHASES) {
    const path = commDir.hostPath(host, orderFileName(phase));
    const before = (await readTextFile(path))?.split(/\r?\n/).filter(Boolean);
    if (!before) continue;
    const lines = before.filter((line) => !gone.has(line));
    const listed = new Set(lines);
    const arrived = packages.filter(
      (entry) => entry.host === host && hasPhase(entry, phase) && !listed.has(entry.name),
    );
    for (const { name } of arrived) {
      const rank = ranks.get(name) ?? 0;
      lines.splice(lines.findLastIndex((line) => (ranks.get(line) ?? -1) < rank) + 1, 0, name);
    }
    if (arrived.length > 0 || lines.length < before.length) await replaceFile(path, joinLines(lines));
  }
}
