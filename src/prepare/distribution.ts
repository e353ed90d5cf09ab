import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { distributionPath } from '../commdir/distribution-status.js';
import { monitorFor, orderFileName, printMonitor } from '../config/monitor.js';
import { hashLists, homeOf, recordOptions } from '../config/option-record.js';
import { Problems } from '../config/problems.js';
import { encodeName } from '../formats/names.js';
import { printProperties } from '../formats/properties.js';
import { VIEW_PACKAGE } from '../formats/str.js';
import { groupBy } from '../planning/collections.js';
import { chooseOpening } from '../planning/opening.js';
import { hasPhase, isSchemaOrViews, PHASES, type Plan, structureName } from '../planning/plan.js';
import { inOrder } from '../planning/restore.js';
import type { PackageFiles } from '../planning/split-packages.js';
import { UsageError, UserError } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import type { Preparation } from './context.js';
import { copyInto, pathsIn, skipSource, writeList } from './folders.js';
import { PackageDirectory } from './lists.js';
import { makePlan, slotsOf } from './make-plan.js';
import { readPackages, writePackages } from './package-files.js';
import { readWhr } from './table-split.js';

/** The last step of the preparation. The plan is written last of all: a commDir that has one is complete. */
export async function distributePackages(preparation: Preparation, splitTables: string[]): Promise<Plan> {
  const { settings, commDir, hosts, inputs, toolbox, log } = preparation;
  const packages = await readPackages(commDir.path('PkgSplit'), commDir.path('PkgSplit'));
  const directory = new PackageDirectory(packages, new Set(splitTables));
  const conditions = new Map<string, string[]>();
  for (const name of splitTables) {
    if (!directory.tables.has(name)) throw new UserError('The preparation has no such package to split.');
    conditions.set(
      name,
      (await readWhr(commDir.path('R3ta', `${name}.WHR`))).map(({ condition }) => condition),
    );
  }
  const plan = await makePlan(preparation, packages, directory, conditions);
  const first = firstPackages(preparation, plan, directory);
  const lacksExt =
    settings.options['r3load.import.extFiles'] === 'yes' && packages.find(({ ext }) => ext === undefined);
  if (lacksExt)
    throw new UsageError(
      `r3load.import.extFiles is yes, and ${lacksExt.name} has no EXT file.`,
      'let R3szchk run, or set it to no.',
    );

  await provideViews(preparation);
  await copyInto(commDir.path('Sapview'), await pathsIn(commDir.path('R3ldctl'), /^SAPSCHEMA\.STR$/));
  const ddlSource = skipSource(settings, commDir, 'MigrDdl');
  if (ddlSource) await copyInto(commDir.path('MigrDdl'), await pathsIn(ddlSource, /\.SQL$/i));
  for (const host of new Set([...hosts, ...settings.hosts.keys()]))
    await writeHostFolder(preparation, plan, host, packages, first);
  await describePlan(preparation, plan, directory);
  for (const host of hosts) {
    for (const folder of [commDir.path('Sapview'), commDir.root]) await writeFile(join(folder, `${host}.SGN`), '');
    const count = plan.packages.filter((entry) => entry.host === host && hasPhase(entry, 'export')).length;
    log.info(`${host} gets ${count} ${count === 1 ? 'package' : 'packages'}.`);
  }
  await commDir.options.write({
    planId: plan.id,
    home: homeOf(settings),
    options: recordOptions(settings.given, (value) => toolbox.mask(value) !== value),
    lists: hashLists(inputs),
  });
  await commDir.plan.write(plan);
  return plan;
}

/** The packages of OrderBy.txt, in its order. */
function firstPackages({ inputs, log }: Preparation, plan: Plan, directory: PackageDirectory): string[] {
  const byStructure = groupBy(plan.packages, structureName);
  return directory.resolve(inputs.order, new Problems()).flatMap(({ structure, step, origin }) => {
    const steps = byStructure.get(structure)?.map(({ name }) => name) ?? [];
    // R3ta does not always make as many parts as it was asked for.
    if (step !== undefined && !steps.includes(step)) log.warning(`${origin}: ${structure} has no part ${step}.`);
    return step === undefined ? steps : [step];
  });
}

async function provideViews({ settings, commDir, log }: Preparation): Promise<void> {
  const name = `${VIEW_PACKAGE}.STR`;
  const folders = [commDir.path('R3ldctl'), skipSource(settings, commDir, 'PkgSplit') ?? []].flat();
  const found = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (!found) log.warning(`There is no ${name}, so the copy creates no views.`);
  await mkdir(commDir.path('Sapview'), { recursive: true });
  await replaceFile(commDir.path('Sapview', name), found ? await readFile(found) : '');
}

async function writeHostFolder(
  preparation: Preparation,
  plan: Plan,
  host: string,
  packages: PackageFiles[],
  first: string[],
): Promise<void> {
  const { settings, commDir } = preparation;
  const order = { export: first.length > 0 ? first : openingOf(preparation, plan, host), import: first };
  const mine = plan.packages.filter((entry) => entry.host === host && !isSchemaOrViews(entry));
  const structures = new Set(mine.map(structureName));
  await writePackages(
    commDir.hostPath(host),
    packages.filter(({ name }) => structures.has(name)),
    false,
  );
  await copyInto(commDir.hostPath(host), [
    ...mine.filter(({ kind }) => kind === 'part').map(({ name }) => commDir.path('R3ta', `${name}.WHR`)),
    ...(plan.logicalFiles ?? []).map((name) => commDir.path('PkgSplit', name)),
  ]);
  for (const phase of PHASES) {
    await writeList(
      commDir.hostPath(host, orderFileName(phase)),
      inOrder(mine, order[phase], phase).map(({ name }) => name),
    );
    await replaceFile(commDir.monitorPath(host, phase), printMonitor(host, phase, monitorFor(settings, host, phase)));
  }
}

/** Without measured times or `autoSplit`, the order is the one that users of the guide expect: the longest first. */
function openingOf(preparation: Preparation, plan: Plan, host: string): string[] {
  const jobs = slotsOf(preparation)[host];
  const isWanted = preparation.settings.options.autoSplit || plan.packages.some(({ seconds }) => seconds);
  return jobs && isWanted ? chooseOpening(plan, host, jobs) : [];
}

async function describePlan({ commDir }: Preparation, plan: Plan, directory: PackageDirectory): Promise<void> {
  const exported = plan.packages.filter((entry) => hasPhase(entry, 'export'));
  const sizes = exported.map(({ name, size }) => [name, String(Math.round(size * 1000) / 1000)] as const);
  const splitTables = plan.packages
    .filter(({ kind }) => kind === 'create')
    .map(structureName)
    .sort();
  await replaceFile(commDir.path('info', 'pkgsize.txt'), printProperties(sizes, `unit: ${plan.sizeUnit}`));
  await replaceFile(distributionPath(commDir), printProperties(exported.map(({ name, host }) => [name, host])));
  await writeList(
    join(commDir.root, 'split_tables.txt'),
    splitTables.map((name) => encodeName(directory.tables.get(name)?.[0]?.name ?? name)),
  );
}
