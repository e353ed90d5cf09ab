import type { JournalReader } from '../../commdir/journal.js';
import type { Problems } from '../../config/problems.js';
import type { Settings } from '../../config/settings.js';
import { wordsFor } from '../../config/typed-options.js';
import type { Call, OpenCopy } from '../common/call.js';
import { type Changes, findChanges, hasWorkBegun, refuseChanges, startOverCommand } from '../common/changed-options.js';
import { asListed, type QuickFlags, type QuickStart } from './quick-start.js';
import { checkFirstTryIsIdle, withOptionsOfFirstTry } from './start-over.js';

/** What `start-copy` does with the copy that it finds. With neither `journal` nor `firstTry`, there is none. */
export interface Course {
  settings: Settings;
  /** Set if the copy goes on. */
  journal?: JournalReader;
  changes?: Changes;
  /** Set if the copy is discarded and prepared again. */
  firstTry?: JournalReader;
}

/** A changed option is applied, or has the copy prepared again while that loses no work, or is refused. */
export async function chooseCourse(
  call: Call<QuickFlags>,
  opened: OpenCopy,
  quick: QuickStart | undefined,
  problems: Problems,
): Promise<Course> {
  const { settings, commDir, listener } = opened;
  const journal = await commDir.readJournal();
  if (journal && !call.flags.startOver) {
    const splits = quick?.splits && asListed(quick.splits, await commDir.source.read());
    const changes = await findChanges(opened, journal, problems, splits);
    if (changes.settled.length === 0 || problems.errors.length > 0) return { settings, journal, changes };
    if (hasWorkBegun(journal) || !changes.isHome) {
      refuseChanges(changes, wayToStartOver(call, opened, journal), problems);
      return { settings, journal };
    }
    listener.say(
      `No job has begun, so the copy is prepared again for what has changed: ${changes.settled.join(', ')}.`,
    );
  }
  if (journal) await checkFirstTryIsIdle(opened, journal, problems);
  return { settings: await withOptionsOfFirstTry(opened, journal?.plan.id, problems), firstTry: journal };
}

function wayToStartOver(call: Call<QuickFlags>, { settings }: OpenCopy, journal: JournalReader): string {
  const { hosts, jobs, split = [] } = call.flags;
  const words = [
    ...Object.entries({ hosts, jobs }).flatMap(([flag, value]) => (value === undefined ? [] : [`--${flag}=${value}`])),
    ...split.map((value) => `--split=${value}`),
    ...wordsFor(call.given),
  ];
  const where = settings.options.hostNames ? '' : ' where the copy was prepared';
  return `run${where}: ${startOverCommand(call, journal, words)}`;
}
