// npm run chaos -- --seed N [--kills N] [--database sqlite|postgres|live]
// Runs copies, from that seed on, until that many processes have been killed. Without --database, the three take turns.
import { parseArgs } from 'node:util';
import { runChaos } from '../test/support/chaos.js';
import { runLiveChaos } from '../test/support/live-chaos.js';
import { hasPostgres } from '../test/support/postgres.js';

const KILLS_PER_COPY = 20;
const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    database: { type: 'string' },
    kills: { type: 'string', default: String(KILLS_PER_COPY) },
  },
});
if (!/^\d+ \d+$/.test(`${values.seed} ${values.kills}`)) throw new Error('--seed and --kills take whole numbers.');

const KINDS = ['sqlite', 'postgres', 'live'];
if (!KINDS.includes(values.database ?? 'sqlite')) throw new Error('--database takes sqlite, postgres or live.');

const results = [];
const all = () => results.flatMap(({ killed }) => killed);
const sum = (key) => results.reduce((total, result) => total + (result[key] ?? 0), 0);
for (let seed = Number(values.seed); all().length < Number(values.kills); seed++) {
  const database = values.database ?? (hasPostgres ? KINDS[Math.floor(seed / 2) % KINDS.length] : 'sqlite');
  const result = await (database === 'live' ? runLiveChaos : runChaos)({ seed, kills: KILLS_PER_COPY, database });
  results.push(result);
  console.log(
    `Seed ${seed}, ${database}: ${result.killed.length} kills, target ${result.isEqual ? 'equal' : 'DIFFERENT'}`,
  );
}
const byKind = [...new Set(all())].sort().map((kind) => `${kind} ${all().filter((other) => other === kind).length}`);
console.log(`${results.length} copies, ${all().length} kills (${byKind.join(', ')})`);
console.log(`Rows lost: ${sum('lost')}. Rows doubled: ${sum('doubled')}. Overlapping R3loads: ${sum('overlaps')}.`);
console.log(
  `Slots, publications and subscriptions left: ${sum('left')}. Failed applications: ${sum('failedStatements')}.`,
);
process.exitCode =
  results.every(({ isEqual }) => isEqual) && sum('overlaps') + sum('left') + sum('failedStatements') === 0 ? 0 : 1;
