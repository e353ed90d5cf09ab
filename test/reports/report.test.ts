import { describe, expect, test } from 'vitest';
import { adviceOn } from '../../src/reports/advice.js';
import { readFacts } from '../../src/reports/facts.js';
import { measuredTimeText } from '../../src/reports/figures.js';
import { writeReport } from '../../src/reports/report.js';
import { PaperCopy } from '../support/paper-copy.js';
import { use } from '../support/use.js';

const on = (host, ...tables) => ({ host, tables });

test('the report names every gap, and names and errors stay text', async () => {
  const copy = use(new PaperCopy({ P: on('A', '<script>'), Q: on('A', '<img>', 'LOST') }));
  const verdict = async () => {
    await writeReport(copy.commDir);
    return /<h1 .*?>(.*?)<\/h1>/.exec(copy.read('commDir/info/report.html'))[1];
  };
  expect(await verdict()).toBe('The copy has not ended: it is prepared');
  copy.ran('P', 'export', 0, 100);
  copy.ran('Q', 'export', 0, 5);
  copy.ran('P', 'import', 100, 200);
  copy.ran('Q', 'import', 5, 6, 'failed', { failure: { lines: ['(DB) ERROR: <script>alert(1)</script>'] } });
  expect(await verdict()).toBe('The copy is not complete: 1 package failed');
  copy.ran('Q', 'import', 7, 7, 'skipped');
  copy.record('result', { state: 'complete', problems: [], omitted: ['The trigger <iframe>'] });
  expect(await verdict()).toBe('The copy has finished, with 1 package left out');
  const at = new Date().toISOString();
  const problems = ['Table <script> has 1 row too few.'];
  copy.record('verification', { at, passed: false, method: 'row counts', tables: 1, rows: 9, problems, notes: [] });
  expect(await verdict()).toBe('All packages have ended, but the copy is not proved complete');

  const page = copy.read('commDir/info/report.html');
  expect(page).not.toMatch(/<(script|img|iframe|link)|https?:|url\(/);
  for (const text of [
    'may lack all or part of: &lt;img&gt;, LOST',
    'Not copied: The trigger &lt;iframe&gt;',
    'Table &lt;script&gt; has 1 row too few.',
    'ERROR: &lt;script&gt;alert(1)',
    'Split the table &lt;script&gt;',
    '<code>&lt;script&gt;%4</code>',
  ])
    expect(page).toContain(text);
});

test("the report's timeline has every run in its lane, and names stay text", async () => {
  const copy = use(new PaperCopy({ '"P"&Q': on('A', 'T'), R: on('B', 'U') }));
  copy.ran('"P"&Q', 'export', 0, 100);
  copy.ran('"P"&Q', 'import', 100, 200, 'failed', { failure: { lines: [] } });
  copy.ran('R', 'export', 0, 50);
  await writeReport(copy.commDir);
  const lanes = copy.read('commDir/info/report.html').match(/<div class="lane">.*?<\/svg>/g);
  const found = (lane, pattern) => [...lane.matchAll(pattern)].map(([, text]) => text).join(' ');
  expect(lanes.map((lane) => [found(lane, /<path class="(\w+)"/g), found(lane, /<title>(.*?)</g)])).toEqual([
    ['grid export critical', '&quot;P&quot;&amp;Q: export, 1 min 40 s, done'],
    ['grid failed critical', '&quot;P&quot;&amp;Q: import, 1 min 40 s, failed'],
    ['grid export', 'R: export, 50 s, done'],
  ]);
});

test('report prints the path, and refuses what it cannot or must not write', async () => {
  const copy = use(new PaperCopy({ P: on('A', 'T') }));
  copy.write('elsewhere/source.db', 'rows');
  const report = (status, output) =>
    copy.expectExit(status, `report --dir .. --output ${output}`, { cwd: 'elsewhere' });
  expect((await report(0, 'r.html')).stdout).toBe(`${copy.path('elsewhere/r.html')}\n`);
  expect(copy.read('elsewhere/r.html')).toMatch(/^<!doctype html>/);
  expect((await report(2, 'no/r.html')).stderr).toMatch(/cannot be written.*\n {2}Next: /);
  expect((await report(2, 'source.db')).stderr).toMatch(/exists, and is not an HTML file/);
  expect(copy.read('elsewhere/source.db')).toBe('rows');
});

describe('the advice names what held the copy up', () => {
  const adviceFor = async (packages, ...runs) => {
    const copy = use(new PaperCopy(packages));
    for (const run of runs) copy.ran(...run);
    return adviceOn(await readFacts(copy.commDir, await copy.journal())).map(({ title, seconds }) => [title, seconds]);
  };

  test('a package of many tables, on a host that ends late', async () => {
    const packages = { P: on('A', 'T1', 'T2', 'T3'), Q: on('B', 'U') };
    const runs = [
      ['P', 'export', 0, 300],
      ['P', 'import', 300, 900],
      ['Q', 'export', 0, 10],
      ['Q', 'import', 10, 100],
    ];
    expect(await adviceFor(packages, ...runs)).toEqual([
      ['Cut P into smaller packages', 900],
      ['Share the work more evenly', 200],
    ]);
  });

  test('too few slots', async () => {
    const names = [...'PQRSTUVW'];
    const runs = names.flatMap((name, index) => [
      [name, 'export', index, index + 1],
      [name, 'import', 1 + 50 * index, 51 + 50 * index],
    ]);
    const packages = Object.fromEntries(names.map((name) => [name, on('A', name)]));
    expect(await adviceFor(packages, ...runs)).toEqual([['Run more imports at once on A', 350]]);
  });

  test('not a long package, while all slots are busy', async () => {
    const runs = [
      ['P', 'export', 0, 1],
      ['Q', 'export', 1, 2],
      ['P', 'import', 1, 101],
      ['Q', 'import', 101, 201],
    ];
    expect(await adviceFor({ P: on('A', 'T'), Q: on('A', 'U') }, ...runs)).toEqual([
      ['Run more imports at once on A', 100],
    ]);
  });

  test('a failure that no one saw, and a late import', async () => {
    const runs = [
      ['P', 'export', 0, 10, 'failed'],
      ['P', 'export', 600, 610],
      ['P', 'import', 1000, 1010],
    ];
    expect(await adviceFor({ P: on('A', 'T') }, ...runs)).toEqual([
      ['Remove the causes of the failures', 600],
      ['Close the gaps', 390],
    ]);
  });
});

test('a duration is never rounded up to 60 of its unit', () => {
  expect([0.0421, 0.9996, 59.96, 61, 3599.6, 7260].map(measuredTimeText).join(', ')).toBe(
    '42 ms, 1 s, 1 min, 1 min 1 s, 1 h, 2 h 1 min',
  );
});
