import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

export const BROWSER = [
  process.env.DISTMON_TEST_BROWSER,
  ...(process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name))),
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
].find((path) => path && existsSync(path));

export const NO_BROWSER = 'No Chromium is installed. Put one on PATH, or name it in DISTMON_TEST_BROWSER.';

export function launchBrowser() {
  if (!BROWSER) throw new Error(NO_BROWSER);
  return chromium.launch({ executablePath: BROWSER });
}

/** Opens a page and collects all that it must never do: throw, break its policy, open an alert or ask another server. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const faults = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
  page.on('dialog', (dialog) => faults.push(`alert: ${dialog.message()}`) && dialog.dismiss());
  page.on('request', (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

/** Starts `distmon display` in a sandbox, and returns it with the address that it printed. */
export async function startDisplay(box, args = '') {
  const display = box.start(`display ${args}`);
  const [, url] = await display.says(/^(http:\S+)\n/m);
  return { display, url };
}
