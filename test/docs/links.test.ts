import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';

interface Link {
  written: string;
  /** From the repository's root. */
  file: string;
  anchor: string | undefined;
}

const INDEX = join('docs', 'README.md');
const PAGES = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => join('docs', name));

test.each(['README.md', 'CONTRIBUTING.md', ...PAGES])('every relative link in %s resolves', (page) => {
  const broken = linksOf(page).filter((link) => !resolves(link));
  expect(broken.map(({ written }) => written)).toEqual([]);
});

test('the index links to every page', () => {
  const linked = linksOf(INDEX).map(({ file }) => file);
  expect(linked).not.toEqual([]);
  expect(PAGES.filter((page) => page !== INDEX && !linked.includes(page))).toEqual([]);
});

function linksOf(page: string): Link[] {
  const text = proseOf(page).replace(/`[^`]*`/g, '');
  return [...text.matchAll(/\]\(([^)\s]+)[^)]*\)/g)]
    .map(([, written = '']) => written)
    .filter((written) => !/^[a-z]+:/.test(written))
    .map((written) => {
      const [path, anchor] = written.split('#');
      return { written, file: path ? join(dirname(page), path) : page, anchor };
    });
}

function resolves({ file, anchor }: Link): boolean {
  return existsSync(join(ROOT, file)) && (anchor === undefined || anchorsOf(file).includes(anchor));
}

/** As GitHub makes them: a heading that repeats an earlier one gets a number. */
function anchorsOf(page: string): string[] {
  const names = [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, index) => {
    const earlier = names.slice(0, index).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}

/** Without code blocks, where a comment would pass for a heading. */
function proseOf(page: string): string {
  return readFileSync(join(ROOT, page), 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');
}
