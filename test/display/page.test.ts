// The page in headless Chromium.
import { appendFileSync } from 'node:fs';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { BROWSER, launchBrowser, NO_BROWSER, openPage, startDisplay } from '../support/browser.js';
import { PaperCopy } from '../support/paper-copy.js';
import { RecordedCopy } from '../support/recorded-copy.js';
import { expectStatus } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

const SECRET = 'hunter2-hunter2';
const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)>';

let launched: ReturnType<typeof launchBrowser> | undefined;
const visit = async (url) => {
  launched ??= launchBrowser();
  return openPage(await launched, url);
};
beforeEach(({ skip }) => skip(!BROWSER && process.env.CI !== 'true', NO_BROWSER));
afterAll(async () => (await launched)?.close());

test('it watches a copy, shows a failure, resets it by button and sees the copy finish', async () => {
  const site = use(
    new Site({
      sql: `CREATE TABLE "<script>" (A TEXT); INSERT INTO "<script>" VALUES ('a'), ('b'), ('c');`,
      hosts: ['APP1'],
      properties: ['retries=0'],
      files: { 'table_splitter_tables.txt': null, 'package_splitter_tables.txt': null, 'distribution.txt': null },
    }),
  );
  site.edit('import.profile', (text) => `${text}DB_PASSWORD=${SECRET}\n`);
  const { display, url } = await startDisplay(site);
  const { page, faults } = await visit(url);
  const sees = (text, within = page) => within.getByText(text).first().waitFor();
  const region = (name) => page.getByRole('region', { name, exact: true });
  const open = (name) => page.getByRole('link', { name }).first().click();
  const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  const confirm = async (name, answer) => {
    await press(name, page.getByRole('dialog'));
    await sees(answer, page.getByRole('status'));
  };
  const expectNoMarkup = async () => expect(await page.locator('#app script, #app img').count()).toBe(0);
  await sees('The copy has not been prepared.');

  const release = site.order('hold', 'import.SAPAPPL0');
  const mend = site.order('fail', 'import.SAPAPPL0', `(DB) ERROR: ${MARKUP} is full for ${SECRET}\n`);
  const copy = site.start('start-copy --local --wait');
  const { detail: installDir } = await site.sees('start', 'import.SAPAPPL0');
  await sees('The copy is running.');
  await sees('SAPAPPL0', region('Running now'));
  await sees(`sqlite:${site.target}`);
  await sees(/\d [kMGT]B$/, region('Hosts'));
  await expect
    .poll(() => region('Hosts').innerText(), { timeout: 120_000 })
    .toMatch(/APP1\s+alive\s+Export\s+100%\s+1\s+0\s+0\s+1\s+0\s+0 of \d/);

  // The log of a job that still runs, with a secret that arrives in two writes.
  const follower = site.start('logs <script> --follow');
  await open('SAPAPPL0');
  appendFileSync(`${installDir}/SAPAPPL0.log`, `loading ${MARKUP}\nconnected with ${SECRET.slice(0, 9)}`);
  await sees(`loading ${MARKUP}`, region('Import log'));
  appendFileSync(`${installDir}/SAPAPPL0.log`, `${SECRET.slice(9)}\n`);
  await sees('connected with ***', region('Import log'));
  await sees(/Tasks done0 of \d/);
  await follower.says(/connected with \*\*\*\n/);
  expect(await page.getByRole('link', { name: 'Its workflow' }).getAttribute('href')).toContain(
    encodeURIComponent(`${site.copyId}/host/APP1`),
  );
  await expectNoMarkup();

  await open('Hosts');
  await press('Job numbers');
  await page.getByLabel('Import jobs').fill('7');
  await confirm('Set job numbers', /APP1 runs up to \d+ export and 7 import jobs/);
  await sees('1 of 7', region('APP1'));
  await press('Pause');
  await press('Pause', page.getByRole('dialog'));
  await open('Overview');
  await sees('The copy is paused.');

  release();
  const failure = region('Failure of SAPAPPL0');
  await sees(`${MARKUP} is full for ***`, failure);
  await sees('distmon reset SAPAPPL0', failure);
  await expectNoMarkup();
  expect(expectStatus(await follower.ended, 0).stdout).toMatch(
    /^== Export of SAPAPPL0 on APP1 ==\n[\s\S]*== Import of SAPAPPL0 on APP1 ==\n[\s\S]*is full for \*\*\*\n$/,
  );
  expect(follower.stdout.match(/connected with.*/g)).toEqual(['connected with ***']);
  await press('Resume');
  await press('Resume', page.getByRole('dialog'));

  await press('Skip', failure);
  await page.keyboard.press('Escape');
  mend();
  await press('Reset', failure);
  await confirm('Reset', 'The import of SAPAPPL0 will be tried again.');
  await sees('The copy is complete.');
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  await sees('No Temporal server runs');
  await sees('Verified: 1 table, 3 rows');

  await open('Timeline');
  await sees('SAPAPPL0', region('Critical path'));
  await open('Packages');
  await page.getByRole('searchbox').fill('<scr');
  await sees('has <script>');
  await expectNoMarkup();
  await open('SAPAPPL0');
  expect(await region('Tables').locator('tbody').innerText()).toMatch(/^<script>\s+3\s+3$/);
  expect(await region('Tries').innerText()).toMatch(
    /Export.*Completed[\s\S]*Import[\s\S]*Failed\s+.*<script>[\s\S]*Import[\s\S]*Completed/,
  );
  await expectNoMarkup();

  // With no server running, a button works as its command does.
  await press('Redo');
  await confirm('Redo', 'Next: distmon start-copy');
  await press('Skip');
  await confirm('Skip', 'The import of SAPAPPL0 is skipped.');

  expectStatus(await display.stop(), 0);
  await sees('distmon display does not answer.');
  expect(faults).toEqual([]);
  expect(site.processes()).toEqual([]);
  const token = new URL(url).searchParams.get('token');
  expect(site.files('commDir').filter((name) => site.read(name).includes(SECRET.slice(0, 9)))).toEqual([]);
  expect(site.files().filter((name) => site.read(name).includes(token))).toEqual([]);
});

test('a bar of the zoomed timeline has a tooltip, and a click opens its package', async () => {
  const copy = use(new PaperCopy({ P: { host: 'A' }, Q: { host: 'B' } }));
  copy.ran('P', 'export', 0, 100);
  copy.ran('Q', 'export', 70, 90);
  const { page, faults } = await visit(`${(await startDisplay(copy)).url}#timeline`);
  const bar = page.locator('.lane', { hasText: 'B export' }).locator('path.export');
  await bar.hover();
  const { width } = await bar.boundingBox();
  await page.getByRole('button', { name: 'Zoom in' }).click();
  await expect.poll(async () => (await bar.boundingBox()).width, { timeout: 60_000 }).toBeGreaterThan(1.9 * width);

  await bar.hover();
  expect(await page.getByRole('tooltip').innerText()).toMatch(/^Export of Q on B\nCompleted · 20 s from /);
  const [marked, drawn] = [await page.locator('.pointed').boundingBox(), await bar.boundingBox()];
  for (const key of ['x', 'y', 'width']) expect(marked[key]).toBeCloseTo(drawn[key], 0);
  await bar.click();
  await page.getByRole('heading', { name: /^Q / }).waitFor();
  expect(faults).toEqual([]);
});

test('5,000 packages can be searched, filtered and sorted by keyboard', async () => {
  const box = use(new RecordedCopy({ count: 5000, jobs: 8, failing: ['P7', 'P8'] }));
  const { page, faults } = await visit(`${(await startDisplay(box)).url}#packages`);
  const expectFirst = (...names) =>
    expect
      .poll(async () => (await page.locator('tbody th a').allTextContents()).slice(0, 3), { timeout: 60_000 })
      .toEqual(names);
  await page.getByText('1–50 of 5,000').waitFor();

  await page.getByRole('button', { name: 'Size' }).press('Enter');
  await expectFirst('P1', 'P2', 'P3');
  await page.keyboard.press('Enter');
  await expectFirst('P5000', 'P4999', 'P4998');
  await page.getByLabel('State').pressSequentially('F');
  await expectFirst('P8', 'P7');
  await page.getByLabel('Host', { exact: true }).press('ArrowDown');
  await expectFirst('P7');
  await page.keyboard.press('/');
  await page.keyboard.type('bic/t8');
  await page.getByText('No package matches.').waitFor();
  await page.getByLabel('Host', { exact: true }).press('ArrowDown');
  await expectFirst('P8');

  await page.getByRole('link', { name: 'Timeline' }).press('Enter');
  await page.getByRole('img', { name: /[\d,]{5} runs of R3load/ }).waitFor();
  expect(await page.locator('*').count()).toBeLessThan(500);
  expect(faults).toEqual([]);
});
