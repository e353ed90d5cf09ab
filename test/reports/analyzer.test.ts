import { describe, expect, test } from 'vitest';
import { readInputFiles } from '../../src/config/input-files.js';
import { Problems } from '../../src/config/problems.js';
import { TimeAnalyzer } from '../../src/host/time-analyzer.js';
import { completeTimeReports } from '../../src/reports/analyzer.js';
import { jobTimesOf } from '../../src/reports/job-times.js';
import { PaperCopy, stampAt } from '../support/paper-copy.js';
import { use } from '../support/use.js';

const call = (start, end, result, ...lines) =>
  [
    `/exe/R3load: START OF LOG: ${stampAt(start)}`,
    ...lines,
    ...(end === undefined ? [] : [`/exe/R3load: job ${result}`, `/exe/R3load: END OF LOG: ${stampAt(end)}`]),
    '',
  ].join('\r\n');
const taskFile = (at) => call(at, at + 1, 'completed', '/exe/R3load -ctf I P.STR DDLORA.TPL P.TSK ORA -l P.log');
const created = (name, at) => `(DB) INFO: ${name} created #${stampAt(at)}`;
const loaded = (name, at) => `(IMP) INFO: import of ${name} completed (7 rows) #${stampAt(at)}`;
const structure = 'tab: A\nind: BY_DATE\natt: A\ntab: B\nvie: V\n';
const imported = (...calls) => jobTimesOf('import', { log: calls.join(''), toc: '', structure });

describe("a job's files", () => {
  test('give a table the time of its key, its indexes and the run that failed in it', () => {
    const first = [created('A', 11), loaded('A', 20), created('A~0', 25), created('BY_DATE', 40), created('B', 41)];
    expect(
      imported(
        taskFile(0),
        call(10, 100, 'finished with 1 error(s)', ...first, '(IMP) ERROR: DbSlEndModify failed'),
        call(500, undefined),
        call(1000, 1032, 'completed', loaded('B', 1030), created('V', 1032)),
      ),
    ).toEqual({
      starts: 3,
      seconds: 122,
      bytes: 0,
      tables: [
        ['A', 30, 7, 0],
        ['B', 90, 7, 0],
      ],
    });
  });

  test('begin afresh with a redo, but not with the run that confirms one by hand', () => {
    const whole = call(0, 50, 'completed', loaded('A', 50));
    expect(imported(whole, call(60, 61, 'completed'))).toMatchObject({ starts: 2, tables: [['A', 50, 7, 0]] });
    const again = call(100, 103, 'completed', loaded('A', 103), '(TIME) 2.625 s');
    expect(imported(whole, again)).toMatchObject({ starts: 1, tables: [['A', 2.625, 7, 0]] });
  });

  test('take the stamps and sizes of an export from its TOC file', () => {
    const entry = (name, blocks, at) => `tab: ${name}\nfil: P.001 1024\n  ${blocks}\neot: #5 rows ${stampAt(at)}\n`;
    const toc = entry('[HEADER]', '1 1', 1) + entry('A', '2 11', 30) + entry('B', '12 13', 215);
    const log = call(0, 40, 'finished with 1 error(s)', '(EXP) TABLE: "A"') + call(200, 216, 'completed');
    expect(jobTimesOf('export', { log, toc, structure: '' })).toMatchObject({
      bytes: 12 * 1024,
      tables: [
        ['A', 30, 5, 10 * 1024],
        ['B', 25, 5, 2 * 1024],
      ],
    });
  });
});

test('timeDir reads back the finished packages of both phases, to the millisecond', async () => {
  const copy = use(
    new PaperCopy({
      BIG: { host: 'A', tables: ['SMALL', '<script>'] },
      table: { host: 'A', tables: ['table'] },
      SMALL: { host: 'B', tables: ['S'] },
    }),
  );
  copy.ran('BIG', 'export', 0, 600, 'retrying');
  copy.ran('BIG', 'export', 700, 100_700);
  copy.ran('table', 'export', 0, 9);
  copy.ran('SMALL', 'export', 0, 0.25);
  copy.ran('SMALL', 'import', 1, 1.5);
  copy.ran('BIG', 'import', 100_700, 100_800, 'failed');
  await completeTimeReports(copy.commDir, await copy.journal());

  const { times } = (await readInputFiles(copy.settings({ timeDir: 'commDir' }), new Problems())).sizes;
  expect(Object.fromEntries(times.byPhase.export)).toEqual({ BIG: 100_600, table: 9, SMALL: 0.25 });
  expect(Object.fromEntries(times.byPhase.import)).toEqual({ SMALL: 0.5 });
  expect(times.sizes.get('SMALL')).toBe(0.75);
  expect(copy.read('commDir/export_time_A.txt')).toMatch(/^BIG +27:56:40 .* 2 [\s\S]*^<script> +BIG +13:53:20 +1000 /m);
  expect(copy.read('commDir/import_time_A.txt')).toMatch(/^BIG +failed +0:01:40 +1$/m);
  expect(copy.read('commDir/info/combined_time.txt')).toMatch(/^SMALL +B +0:00:00 +0:00:01 +0:00:01 +0\.750$/m);
  expect(copy.read('commDir/export_time_A.html')).toContain('>&lt;script&gt;<');
});

test("a phase's reports are written every analyzerFrequency minutes, at its end, and when its worker stops", async () => {
  const copy = use(new PaperCopy({ P: { host: 'A' }, Q: { host: 'A' }, R: { host: 'A' } }));
  const stop = new AbortController();
  const analyzer = new TimeAnalyzer({
    commDir: copy.commDir,
    settings: copy.settings({ analyzerFrequency: '2' }),
    host: 'A',
    phase: 'export',
    signal: stop.signal,
  });
  const finishedAt = async (minute) => {
    await analyzer.tick(minute * 60_000);
    const name = 'commDir/export_time_A.txt';
    return copy.has(name) && Number(/Finished packages: (\d+)/.exec(copy.read(name))[1]);
  };
  copy.ran('P', 'export', 0, 1);
  expect([await finishedAt(0), await finishedAt(1.9), await finishedAt(2)]).toEqual([false, false, 1]);
  copy.ran('Q', 'export', 1, 2);
  expect(await finishedAt(3)).toBe(1);
  copy.ran('R', 'export', 2, 3, 'failed');
  expect(await finishedAt(3.5)).toBe(2);
  copy.ran('P', 'export', 4);
  copy.ran('R', 'export', 4, 5);
  expect(await finishedAt(4)).toBe(2);
  stop.abort();
  await analyzer.tick(4.1 * 60_000);
  expect(copy.read('commDir/export_time_A.txt')).toMatch(/^R +0:00:02 [\s\S]*^P +running /m);
});
