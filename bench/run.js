// npm run bench -- [CASE...] [--rounds N] [--scale FACTOR]
// Measures each case beside its baselines, in alternating order, and compares the medians. It needs an idle machine.
import { chmodSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const CASES = [
  'schedule',
  'rebalance',
  'even',
  'overhead',
  'postgres',
  'pgbench',
  'short-rows',
  'many-tables',
  'pagila',
  'live',
  'sqlite',
  'scale',
];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, scale: { type: 'string', default: '1' } },
});
const [rounds, scale] = [Number(values.rounds), Number(values.scale)];
const unknown = positionals.find((name) => !CASES.includes(name));
if (unknown || !Number.isInteger(rounds) || rounds < 1 || !(scale > 0)) {
  console.error(`Usage: npm run bench -- [${CASES.join('|')}]... [--rounds N] [--scale FACTOR]`);
  process.exit(2);
}

console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
for (const name of positionals.length > 0 ? positionals : CASES) {
  const { default: benchmark } = await import(`./cases/${name}.js`);
  console.log(`\n${benchmark.title}${scale === 1 ? '' : `, at scale ${scale}`}`);
  if (!judge(benchmark, await measure(benchmark))) process.exitCode = 1;
}

/** Gives the results of each contender. A contender throws if its copy is not right. */
async function measure(benchmark) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'distmon-bench-')));
  // PostgreSQL runs as another user when this is root.
  chmodSync(folder, 0o755);
  const { contenders, versions, facts, tearDown } = await benchmark.setUp({ folder, scale });
  const results = new Map(Object.keys(contenders).map((name) => [name, []]));
  try {
    if (versions || facts) console.log(`  ${listed({ ...facts, ...versions })}`);
    if (benchmark.warmUp) await contenders[benchmark.warmUp]({ round: 0 });
    for (let round = 1; round <= rounds; round++) {
      const names = [...results.keys()];
      for (const name of round % 2 === 0 ? names.reverse() : names) {
        if (round > 1 && benchmark.shownOnce?.includes(name)) continue;
        const result = await contenders[name]({ round });
        results.get(name).push(result);
        console.log(`  round ${round}, ${name}: ${listed(result)}`);
      }
    }
  } finally {
    await tearDown?.();
    rmSync(folder, { recursive: true, force: true });
  }
  return results;
}

/** The time is judged by its median, beside the named baseline or else the fastest. A limit must hold in every round. */
function judge({ target, goals = { distmon: target }, baseline: named, limits = {} }, results) {
  const medians = new Map([...results].map(([name, runs]) => [name, median(runs.map(({ seconds }) => seconds))]));
  const others = [...medians].filter(([name]) => !name.startsWith('distmon')).map(([, seconds]) => seconds);
  const baseline = medians.get(named) ?? Math.min(...others);
  const worst = (key) => Math.max(...[...results.values()].flat().map((result) => Math.abs(result[key] ?? 0)));
  const checks = [
    ...Object.entries(goals).map(([name, goal]) => [`ratio of ${name}`, medians.get(name) / baseline, goal]),
    ...Object.entries(limits).map(([key, limit]) => [key, worst(key), limit]),
  ];
  console.log(`  median seconds: ${listed(Object.fromEntries(medians))}`);
  for (const [name, value, limit] of checks)
    console.log(`  ${name} ${rounded(value)}, to be at most ${limit}: ${value <= limit ? 'reached' : 'MISSED'}`);
  return checks.every(([, value, limit]) => value <= limit);
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function listed(figures) {
  return Object.entries(figures)
    .map(([name, value]) => `${name} ${rounded(value)}`)
    .join(', ');
}

function rounded(value) {
  return typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
}
