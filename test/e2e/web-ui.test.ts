import { expect, onTestFinished, test } from 'vitest';
import { BROWSER, launchBrowser } from '../support/browser.js';
import { expectStatus, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

test.runIf(BROWSER || process.env.CI === 'true')(
  'with the Temporal Web UI alone, an operator finds the failed package, reads why, resets it and sees the copy complete',
  { tags: 'long' },
  async () => {
    const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'retries=0'] }));
    const mend = site.order('fail', 'import.NOKEY', '(DB) ERROR: tablespace PSAPSR3 is full\n');
    const [, home] = await (await site.startServer()).says(/Web UI: (\S+)/);
    const copy = site.start('start-copy --wait');
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 1600, height: 1000 } });
    page.setDefaultTimeout(120_000);

    /** The list does not refresh itself. */
    const findOne = async (filter) => {
      await page.goto(`${home}/namespaces/default/workflows?query=${encodeURIComponent(filter)}`);
      const rows = page.getByRole('row').filter({ hasText: 'distmon-' });
      await until(`${filter} finds a workflow`, async () => {
        await page
          .getByRole('button', { name: /^Refresh/ })
          .first()
          .click();
        return rows.waitFor({ timeout: 1000 }).then(
          () => true,
          () => false,
        );
      });
      return rows;
    };

    const failed = await findOne('DistmonState="failed"');
    await failed.getByRole('link', { name: /\/package\/NOKEY$/ }).click();
    await page.getByRole('tab', { name: 'User Metadata' }).click();
    const details = await until('the details are shown', async () => {
      const texts = await Promise.all(
        page
          .frames()
          .slice(1)
          .map((frame) => frame.innerText('body').catch(() => '')),
      );
      return texts.find((text) => text.includes('Next:'));
    });
    expect(details).toMatch(/Import of NOKEY failed on APP1.*tablespace PSAPSR3 is full.*NOKEY\.log.*signal reset/s);

    mend();
    await page.getByRole('button', { name: 'More Actions' }).click();
    await page.getByRole('menuitem', { name: 'Send a Signal' }).click();
    const dialog = page.getByRole('dialog', { name: 'Send a Signal' });
    await dialog.getByRole('button', { name: 'Select a signal' }).click();
    await page.getByRole('option', { name: 'reset' }).click();
    await dialog.getByRole('button', { name: 'Submit' }).click();
    await dialog.waitFor({ state: 'hidden' });

    const finished = await findOne('WorkflowType="copy" AND DistmonState="complete"');
    expect(await finished.innerText()).toMatch(/Completed/i);
    expectStatus(await copy.ended, 0);
    site.expectEqualDatabases();
  },
);
