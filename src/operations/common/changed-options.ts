import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { CommDir } from '../../commdir/commdir.js';
import type { JournalReader } from '../../commdir/journal.js';
import { compareOptions, type OptionChanges, writeEdits } from '../../commdir/option-changes.js';
import { checkChoicesApply, isDataOnly } from '../../config/choices.js';
import { type InputFiles, readInputFiles } from '../../config/input-files.js';
import { checkMigmonArgs } from '../../config/monitor.js';
import { reachOf } from '../../config/option-reach.js';
import {
  concernsCopy,
  HIDDEN,
  hashLists,
  hidden,
  homeOf,
  isEditedInFile,
  isTyped,
  type OptionRecord,
  recordedOptions,
  recordOptions,
  withEarlierOptions,
} from '../../config/option-record.js';
import { Problems } from '../../config/problems.js';
import type { GivenOption } from '../../config/resolve-options.js';
import { loadSettings, optionName, PROPERTIES_FILE, resolveSettings, type Settings } from '../../config/settings.js';
import { showCommand } from '../../config/tool-commands.js';
import { wordsFor } from '../../config/typed-options.js';
import { parseProperties } from '../../formats/properties.js';
import { latestEntries } from '../../planning/ledger.js';
import { startOverSteps } from '../../status/advice.js';
import { readIfPresent } from '../../system/files.js';
import { type Call, type OpenCopy, report } from './call.js';
import { hasImportBegun } from './checks.js';

/** How the options of this command differ from those that the copy has. */
export interface Changes extends OptionChanges {
  /** Whether this is the working directory that the copy was prepared in. */
  isHome: boolean;
  /** The record as it is once the edits are made. */
  record: OptionRecord;
}

/**
 * The command line counts everywhere. The properties file and the lists count where the copy was prepared, since the
 * other hosts may have files of their own: there a difference is only named. `splits` replace those of the list.
 */
export async function findChanges(
  { settings, commDir }: Omit<OpenCopy, 'listener'>,
  { plan }: JournalReader,
  problems: Problems,
  splits?: InputFiles['splits'],
): Promise<Changes> {
  const resolve = (given: GivenOption[]): Settings => resolveSettings(settings.workDir, given, new Problems());
  const given = settings.given.filter(concernsCopy);
  const [inFile, typed] = [given.filter((entry) => !isTyped(entry)), given.filter(isTyped)];
  const record = await readRecord(commDir, plan.id, inFile);
  const earlier = recordedOptions(record, given);
  const isHome = isDeepStrictEqual(record.home, homeOf(settings)) && inFile.some(({ key }) => key === 'hostNames');
  const before = resolve(earlier);
  const now = withEarlierOptions(
    resolve([...(isHome ? inFile : earlier.filter((entry) => !isTyped(entry))), ...typed]),
    earlier,
  );
  const { settled, edits } = await compareOptions(commDir, plan, before, now);
  if (settled.length > 0) checkChoicesApply(now.options, problems);
  if (edits.length > 0) checkMigmonArgs({ ...now, options: { migmonArgs: now.options.migmonArgs } }, problems);
  if (!isHome) {
    const edited = inFile.filter(
      ({ key }) => reachOf(optionName(key)) !== 'process and hosts' && isEditedInFile(optionName(key), inFile, earlier),
    );
    const ifItCounted = resolve([...now.given, ...edited, ...typed]);
    if (edited.length > 0) warnOfFile(await compareOptions(commDir, plan, now, ifItCounted), problems);
  }
  if (isHome || splits)
    settled.push(...(await changedLists(before, isHome ? record.lists : undefined, splits, problems)));
  const options = recordOptions(now.given, (value) => record.options.some((entry) => entry.value === hidden(value)));
  return { settled, edits, isHome, record: { ...record, options } };
}

export async function applyChanges({ commDir, listener }: OpenCopy, { edits, record }: Changes): Promise<void> {
  if (edits.length === 0) return;
  await writeEdits(commDir, edits);
  await commDir.options.write(record);
  for (const { host, phase, keys } of edits)
    listener.say(`Changed for the ${phase} of ${host}, from its next job on: ${keys.join(', ')}.`);
}

/** For a command that cannot prepare the copy again, and so refuses the changes that need it. */
export async function checkChanges(
  call: Call,
  opened: OpenCopy,
  journal: JournalReader,
  problems: Problems,
): Promise<Changes> {
  const changes = await findChanges(opened, journal, problems);
  if (changes.settled.length === 0 || problems.errors.length > 0) return changes;
  const words = wordsFor(call.given.filter(concernsCopy));
  const byPhases = (await opened.commDir.runOptions.read())?.mode === 'phases';
  // A preparation takes nothing over from the one before.
  const allTyped = recordedOptions(changes.record, call.given).filter(
    (entry) => isTyped(entry) && !entry.value.includes(HIDDEN),
  );
  const prepare = showCommand(['distmon', 'prepare', ...wordsFor(allTyped)]);
  const way = !byPhases
    ? `run: ${startOverCommand(call, journal, words)}`
    : hasWorkBegun(journal)
      ? startOverSteps(prepare, isDataOnly(journal.plan.pairing))
      : `run: ${prepare}`;
  refuseChanges(changes, way, problems);
  return changes;
}

/** For the commands that read such options from commDir, and would pass over those on their command line. */
export async function settleTypedOptions(call: Call): Promise<void> {
  const { workDir, given, listener } = call;
  // The command itself reports what is wrong with its options.
  const faults = new Problems();
  const settings = await loadSettings(workDir, given, faults);
  const commDir = await faults.attempt(() => CommDir.open(settings));
  const journal = await commDir?.readJournal();
  if (!commDir || !journal || faults.errors.length > 0) return;
  const [opened, problems] = [{ settings, commDir, listener }, new Problems()];
  const changes = await checkChanges(call, opened, journal, problems);
  report(problems, listener);
  await applyChanges(opened, changes);
}

export function refuseChanges({ settled }: Changes, way: string, problems: Problems): void {
  problems.refuse(
    `The copy was prepared with other options, and these cannot change while it goes on: ${settled.join(', ')}.`,
    `take the change back to go on as before. Or, to start over with it, ${way}`,
  );
}

export function startOverCommand(
  { workDir, flags }: Call<{ dropExisting?: boolean }>,
  journal: JournalReader,
  words: string[],
): string {
  const isDataOnlyNow = isDataOnly(journal.plan.pairing) || words.some((word) => /^--data-?only(=true)?$/i.test(word));
  const clearing = isDataOnlyNow ? '--truncate' : '--drop-existing';
  const mustClear = (flags.dropExisting || hasImportBegun(journal)) && !words.some((word) => word.startsWith(clearing));
  return showCommand([
    ...['distmon', 'start-copy'],
    ...(workDir === process.cwd() ? [] : ['--dir', workDir]),
    ...words,
    '--start-over',
    ...(mustClear ? [clearing] : []),
  ]);
}

export function hasWorkBegun({ ledger }: JournalReader): boolean {
  return latestEntries(ledger).some(({ state }) => state !== 'waiting');
}

/** Of a copy that release 0.1.0 has prepared, it is not known where that was, nor which options were typed. */
async function readRecord(commDir: CommDir, planId: string, inFile: GivenOption[]): Promise<OptionRecord> {
  const record = await commDir.options.read();
  if (record?.planId === planId) return record;
  const text = await readIfPresent(join(commDir.root, 'prepare_properties.txt'));
  const given =
    text === undefined
      ? inFile
      : parseProperties(text).map((entry) => ({ ...entry, origin: PROPERTIES_FILE, isPlain: true }));
  return { planId, options: recordOptions(given, () => false) };
}

function warnOfFile({ settled, edits }: OptionChanges, problems: Problems): void {
  const names =
    settled.length > 0
      ? settled
      : edits.flatMap(({ host, phase, keys }) => keys.map((key) => `the ${phase}'s ${key} on ${host}`));
  if (names.length === 0) return;
  problems.warn(
    PROPERTIES_FILE,
    `the copy keeps the values that it was prepared with, and not this file's, for: ${names.join(', ')}. To change them, give them on the command line.`,
  );
}

async function changedLists(
  before: Settings,
  recorded: OptionRecord['lists'],
  splits: InputFiles['splits'],
  problems: Problems,
): Promise<string[]> {
  const faults = new Problems();
  // The copy itself may have replaced the reports in timeDir by now.
  const inputs = await readInputFiles(
    { ...before, options: { ...before.options, timeDir: undefined, hostNames: undefined } },
    faults,
  );
  problems.errors.push(...faults.errors);
  const [earlier, now] = [recorded ?? hashLists(inputs), hashLists({ ...inputs, splits: splits ?? inputs.splits })];
  return Object.keys(earlier).filter((file) => earlier[file] !== now[file]);
}
