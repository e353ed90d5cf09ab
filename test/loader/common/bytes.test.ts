import { isUtf8 } from 'node:buffer';
import { expect, test } from 'vitest';
import { isShortText, viewOf } from '../../../src/loader/common/bytes.js';

test('short text is judged as Node judges it, for all runs of five bytes at the borders of UTF-8', () => {
  const borders = [
    0, 1, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf8,
  ];
  // What follows the text would complete a character that is cut off.
  const bytes = Buffer.alloc(8, 0x80);
  const [view, text, wrong] = [viewOf(bytes), bytes.subarray(1, 6), []];
  for (let run = 0; run < borders.length ** 5; run++) {
    for (let at = 0; at < 5; at++) text[at] = borders[Math.floor(run / borders.length ** at) % borders.length];
    if (isShortText(view, 1, 6) !== (isUtf8(text) && !text.includes(0))) wrong.push(text.toString('hex'));
  }
  expect(wrong).toEqual([]);
});
