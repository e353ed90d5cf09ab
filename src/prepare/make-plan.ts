import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { DEFAULT_JOBS, DEFAULT_OVERLAP_MEGABYTES } from '../config/options.js';
import { Problems } from '../config/problems.js';
import { parseExt } from '../formats/ext.js';
import { SCHEMA_PACKAGE, VIEW_PACKAGE } from '../formats/str.js';
import { arrange, type Slots } from '../planning/arrange.js';
import { BYTES_PER_TABLE, MEGABYTE } from '../planning/auto-split.js';
import { sum } from '../planning/collections.js';
import { fitsOnePayload, hasPhase, PHASES, type Plan, type PlannedPackage } from '../planning/plan.js';
import { chooseSizes, type SizeSource, type Sizing } from '../planning/sizes.js';
import type { PackageFiles } from '../planning/split-packages.js';
import { stepsOf } from '../planning/steps.js';
import { withTimes } from '../planning/times.js';
import { usesRowid } from '../planning/where-check.js';
import { UsageError } from '../system/errors.js';
import { VERSION } from '../system/version.js';
import { connectionOf } from '../tools/connection-settings.js';
import type { Preparation } from './context.js';
import { LOGICAL_FILE, pathsIn } from './folders.js';
import { chooseLargeTemplate, convertsCodePage } from './large-template.js';
import type { PackageDirectory } from './lists.js';
import { readPackages } from './package-files.js';

/** Sizes the packages and gives each a host. `conditions` has each split table's parts. */
export async function makePlan(
  preparation: Preparation,
  packages: PackageFiles[],
  directory: PackageDirectory,
  conditions: Map<string, string[]>,
): Promise<Plan> {
  const { settings, commDir, inputs, hosts, tools, dbType, pairing } = preparation;
  const sizing = await sizePackages(preparation, packages, directory);
  const pins = pinsOf(preparation, directory);
  const large = await chooseLargeTemplate(preparation, directory);
  const countsTables = settings.options.autoSplit && sizing.unit === 'bytes';
  const planned = [...sizing.sizes].flatMap(([name, size]) => {
    const phases = PHASES.filter((phase) => large[phase].has(name));
    const whole: PlannedPackage = {
      name,
      kind: 'tables',
      host: pins.get(name) ?? '',
      size,
      overhead: countsTables ? BYTES_PER_TABLE * (directory.tables.get(name)?.length ?? 0) : undefined,
      pinned: pins.has(name) || undefined,
      largeTemplate: phases.length > 0 ? phases : undefined,
    };
    return splitInto(whole, conditions.get(name) ?? [], settings.options.spreadSplitTables ?? false);
  });
  if (!fitsOnePayload(planned)) {
    throw new UsageError(
      `The copy would have ${planned.length} packages, which is more than its workflows can hold.`,
      'raise the limits of the package splitter, or split tables into fewer parts.',
    );
  }
  const views: PlannedPackage = { name: VIEW_PACKAGE, kind: 'views', host: hosts[0] ?? '', size: 0 };
  const hasSchema = existsSync(commDir.path('R3ldctl', `${SCHEMA_PACKAGE}.STR`));
  const schema: PlannedPackage[] = hasSchema ? [{ ...views, name: SCHEMA_PACKAGE, kind: 'schema' }] : [];
  const sized = [...schema, ...planned.map((entry) => withOverlap(entry, preparation, sizing)), views];
  const { times } = inputs.sizes;
  const timed = times && sizing.used[0] === times.label ? withTimes(sized, times.byPhase) : undefined;
  const sequentialParts = settings.options.splitTabSeqImport ?? false;
  const logicalFiles = (await pathsIn(commDir.path('PkgSplit'), LOGICAL_FILE)).map((path) => basename(path));
  return {
    id: randomUUID(),
    preparedWith: VERSION,
    tools,
    dbType,
    pairing,
    hosts,
    sizeUnit: sizing.unit,
    sequentialParts,
    convertsCodePage: convertsCodePage(preparation),
    sourceConnection: sourceConnectionOf(preparation),
    logicalFiles: logicalFiles.length > 0 ? logicalFiles : undefined,
    packages: arrange({ packages: timed ?? sized, sequentialParts }, slotsOf(preparation)),
  };
}

/** SQLite has one writer, whom an import that waits for its dump would keep out. */
function withOverlap(entry: PlannedPackage, { pairing, settings }: Preparation, { unit }: Sizing): PlannedPackage {
  const { overlapFrom = DEFAULT_OVERLAP_MEGABYTES } = settings.options;
  const isLarge = unit !== 'bytes' || entry.size >= overlapFrom * MEGABYTE;
  return pairing?.targetType === 'PG' && hasPhase(entry, 'export') && isLarge ? { ...entry, mayOverlap: true } : entry;
}

/** A preparation that has no profile and runs no tool may be anyone's, and says nothing about the source. */
function sourceConnectionOf({ tools, toolbox, settings: { options } }: Preparation): Plan['sourceConnection'] {
  const isMeantForSource = Object.keys(toolbox.profile).length > 0 || !options.skipR3ldctl || !options.skipR3szchk;
  return tools === 'sap' && isMeantForSource ? connectionOf(toolbox) : undefined;
}

export function slotsOf({ settings, hosts }: Preparation): Slots {
  const jobsOf = (host: string): Slots[string] => {
    const { exportJobNum = DEFAULT_JOBS, importJobNum = DEFAULT_JOBS } = settings.hosts.get(host) ?? {};
    return { export: exportJobNum, import: importJobNum };
  };
  return Object.fromEntries(hosts.map((host) => [host, jobsOf(host)]));
}

/** A failed ROWID part makes the whole table go again, which needs all its dumps. So such a table has one host. */
function splitInto(whole: PlannedPackage, conditions: string[], maySpread: boolean): PlannedPackage[] {
  if (conditions.length === 0) return [whole];
  const spread = (maySpread && !whole.pinned && !conditions.some(usesRowid)) || undefined;
  return stepsOf({ ...whole, spread }, conditions.length).map((step, index) =>
    usesRowid(conditions[index - 1] ?? '') ? { ...step, usesRowid: true } : step,
  );
}

async function sizePackages(
  { inputs, commDir, log }: Preparation,
  packages: PackageFiles[],
  directory: PackageDirectory,
): Promise<Sizing> {
  const byPackage = (source: SizeSource | undefined): SizeSource[] => {
    if (!source) return [];
    const sizes = new Map<string, number>();
    const strangers: string[] = [];
    for (const [name, size] of source.sizes) {
      const structure = directory.find(name)?.structure;
      if (structure !== undefined) sizes.set(structure, (sizes.get(structure) ?? 0) + size);
      else if (![SCHEMA_PACKAGE, VIEW_PACKAGE].includes(name.toUpperCase())) strangers.push(name);
    }
    if (strangers.length > 0) {
      log.warning(
        `${source.label} has ${strangers.length} packages that this copy does not have: ${strangers.slice(0, 10).join(', ')}.`,
      );
    }
    return [{ ...source, sizes }];
  };
  // Files that were split elsewhere may have come without their EXT files.
  const unsplit = packages.every(({ ext }) => ext !== undefined)
    ? []
    : await readPackages(commDir.path('R3ldctl'), commDir.path('R3szchk'));
  const bytes = new Map(
    [...unsplit, ...packages].flatMap(({ ext }) => parseExt(ext ?? '').map((line) => [line.name, line.bytes] as const)),
  );
  const measured = [...directory.tables].filter(([, tables]) => tables.some(({ name }) => bytes.has(name)));
  const extSizes = new Map(
    measured.map(([name, tables]) => [name, sum(tables, (table) => bytes.get(table.name) ?? 0)]),
  );
  const ext: SizeSource = { label: 'the EXT files', unit: 'bytes', sizes: extSizes };
  const { pkgsize, times, db02 } = inputs.sizes;
  const sizing = chooseSizes(
    [...directory.tables.keys()],
    [...byPackage(pkgsize), ...byPackage(times), ext, ...byPackage(db02)],
  );
  log.info(
    sizing.used.length > 0
      ? `Package sizes are from ${sizing.used.join(', then ')}.`
      : 'No sizes are known, so all packages count as equal.',
  );
  return sizing;
}

function pinsOf({ inputs }: Preparation, directory: PackageDirectory): Map<string, string> {
  const problems = new Problems();
  const pins = new Map<string, string>();
  for (const { structure, host, origin } of directory.resolve(inputs.distribution, problems)) {
    const other = pins.get(structure) ?? host;
    if (other !== host)
      problems.add(
        origin,
        `${structure} is given to both ${other} and ${host}. A package, or a split table, has one host.`,
      );
    pins.set(structure, host);
  }
  problems.throwIfAny();
  return pins;
}
