import { expect, test } from 'vitest';
import { adviceOnDifferences } from '../../src/status/advice.js';
import { listed } from '../../src/status/messages.js';

const rows = (table: string, name: string): string =>
  `Table ${table} (package ${name}) has 2 rows in the source and 1 in the target.`;
const START_OVER = /run: distmon start-copy --start-over --drop-existing$/;

test('differing rows are copied again by their packages', () => {
  expect(adviceOnDifferences([rows('a', 'SAPAPPL0'), rows('b c', 'SAPAPPL0'), rows('T', 'T')], 'hosts')).toEqual([
    '  Next: find out what changed, then copy again with: distmon redo SAPAPPL0 T --export',
  ]);
});

test.each([
  'Table ev_2 is in the source and in no package: it was created after the preparation.',
  'The table a has changed in the source since the preparation.',
  'The index i is missing in the target.',
  'The table a is defined differently in the target.\n  Source: DEFAULT 1\n  Target: DEFAULT 2',
])('no redo is advised for: %s', (problem) => {
  expect(adviceOnDifferences([rows('a', 'SAPAPPL0'), problem], 'hosts')[0]).toMatch(START_OVER);
  expect(adviceOnDifferences([problem], 'phases')[0]).toContain('export --cleanAll on each host, then distmon prepare');
});

test('the further lines of a difference keep their indentation below it', () => {
  expect(listed(['differs\n  Source: a'])).toEqual(['  differs\n    Source: a']);
});
