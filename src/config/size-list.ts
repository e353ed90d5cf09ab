import { parseNumber, readingsOf, whyAmbiguous } from '../formats/numbers.js';
import { contentLines } from '../formats/properties.js';
import { columnsOf, unquote } from '../formats/quotes.js';
import type { SizeSource } from '../planning/sizes.js';
import type { Problems } from './problems.js';

/** Reads `pkgsize.txt` or `DB02Packages.info`. */
export function parseSizeList(fileName: string, content: string, problems: Problems): SizeSource {
  const rows = contentLines(content)
    .map(({ line, text }) => ({ line, text, columns: sizeColumns(text) }))
    .filter(({ columns }) => columns.length > 0);
  const hasDecimalComma = rows.some(({ columns: [, size = ''] }) => [...readingsOf(size).keys()].join() === ',');
  const sizes = new Map<string, number>();
  for (const { line, text, columns } of rows) {
    const [name, size = '', ...rest] = columns;
    // distmon's own lists have sizes such as 1.234, so a point is in doubt only beside numbers of the other notation.
    const number = /^\d+\.\d{3}$/.test(size) && !hasDecimalComma ? Number(size) : parseNumber(size);
    if (name && number !== undefined && rest.length === 0) sizes.set(name, number);
    else {
      const doubt = whyAmbiguous(size);
      const cause = doubt ? `has an ambiguous number.${doubt}` : 'is not a package and a number such as 1234 or 12.5.';
      problems.add(`${fileName}:${line}`, `"${text.slice(0, 80)}" ${cause}`);
    }
  }
  const unit = /^#\s*unit:\s*(bytes|seconds)\b/m.exec(content)?.[1] as SizeSource['unit'] | undefined;
  return { label: fileName, unit: unit ?? 'share', sizes };
}

/** A comma may be part of the number, so it separates only where nothing else does. */
function sizeColumns(text: string): string[] {
  // After a = or ; the blanks in 30 000 cannot be meant to separate columns.
  const line = unquote(text).replace(/[=;] ?\d{1,3}(\s\d{3})+([.,]\d+)?$/, (size) => size.replace(/\s/g, ''));
  const columns = columnsOf(line, /[\s=;]/);
  return (columns.length === 1 ? columnsOf(line, /,/) : columns).map((column, index) =>
    unquote(index === 0 ? column.replace(/[,:]$/, '') : column),
  );
}
