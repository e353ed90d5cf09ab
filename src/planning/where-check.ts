/**
 * Checks that a split table's conditions name one column and take each row exactly once.
 * Returns a sentence for each fault. The order of other text than digits depends on the database's collation and is not judged.
 */
export function checkConditions(conditions: string[]): string[] {
  const ranges: Range[] = [];
  for (const [index, condition] of conditions.entries()) {
    const range = parseRange(condition, index + 1);
    if (!range) return [`part ${index + 1} is not a range of one column: ${condition}`];
    ranges.push(range);
  }
  const columns = new Set(ranges.flatMap((range) => range.columns));
  if (columns.size > 1) return [`the conditions use more than one column: ${[...columns].join(', ')}`];
  const [, secondNull] = ranges.filter((range) => range.isNull);
  if (secondNull) return [`part ${secondNull.part} takes the NULL values a second time`];
  return checkChain(ranges.filter((range) => !range.isNull));
}

export function usesRowid(condition: string): boolean {
  return tokenize(condition).some((token) => /^"?ROWID"?$/i.test(token));
}

/** Oracle takes '' for NULL, which nothing is equal to, above or below. */
export function hasEmptyText(condition: string): boolean {
  return tokenize(condition).some((token) => /^[nN]?''$/.test(token));
}

interface Bound {
  value: string;
  inclusive: boolean;
}

interface Range {
  part: number;
  columns: string[];
  isNull?: true;
  lower?: Bound;
  upper?: Bound;
}

const LITERAL = /^([xXnN]?'(?:[^']|'')*'|[-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?)$/;

function tokenize(condition: string): string[] {
  return condition.match(/[xXnN]?'[^']*'(?:'[^']*')*|(?:"[^"]*")+|[<>]=?|[()]|[^ \t()<>'"]+|['"]/g) ?? [];
}

function parseRange(condition: string, part: number): Range | undefined {
  const tokens = tokenize(condition).filter((token) => token !== '(' && token !== ')');
  const range: Range = { part, columns: [] };
  for (let at = 0; at < tokens.length; at += 4) {
    const [joiner, column = '', operator = '', value = ''] = tokens.slice(at, at + 4);
    if (joiner?.toUpperCase() !== (at === 0 ? 'WHERE' : 'AND')) return undefined;
    range.columns.push(column.startsWith('"') ? column.slice(1, -1) : column.toUpperCase());
    const side = operator.startsWith('>') ? 'lower' : 'upper';
    if (`${operator} ${value}`.toUpperCase() === 'IS NULL' && tokens.length === 4) range.isNull = true;
    else if (!/^[<>]=?$/.test(operator) || !LITERAL.test(value)) return undefined;
    else if (range[side] && new Set(range.columns).size === 1) return undefined;
    else range[side] = { value, inclusive: operator.endsWith('=') };
  }
  return tokens.length === 0 ? undefined : range;
}

function checkChain(ranges: Range[]): string[] {
  const [first, second] = ranges.filter((range) => !range.lower);
  if (!first) return ['no part takes the lowest values: the first condition must have no lower bound'];
  if (second) return [`parts ${first.part} and ${second.part} overlap: neither has a lower bound`];
  const byLower = new Map(ranges.flatMap((range) => (range.lower ? [[keyOf(range.lower), range] as const] : [])));
  const unvisited = new Set(ranges);
  let range = first;
  for (; range.upper; ) {
    unvisited.delete(range);
    const { lower, upper, part } = range;
    if (lower && isDescending(lower.value, upper.value)) return [`part ${part} ends below its beginning`];
    const next = byLower.get(keyOf(upper));
    if (!next || !unvisited.has(next)) {
      return [`part ${part} ends at ${upper.value}, and no part begins there: the conditions have a gap or overlap`];
    }
    if (next.lower?.inclusive === upper.inclusive) {
      const fault = upper.inclusive ? 'both take' : 'both leave out';
      return [`parts ${part} and ${next.part} ${fault} the value ${upper.value}`];
    }
    range = next;
  }
  unvisited.delete(range);
  return [...unvisited].map(({ part }) => `part ${part} overlaps other parts`);
}

function keyOf({ value }: Bound): string {
  return isInteger(value) ? BigInt(value).toString() : value;
}

function isDescending(lower: string, upper: string): boolean {
  // Most of SAP's keys are digits of a fixed length, which every collation orders alike.
  if (lower.length === upper.length && /^('\d+'){2}$/.test(lower + upper)) return lower > upper;
  return isInteger(lower) && isInteger(upper) ? BigInt(lower) > BigInt(upper) : Number(lower) > Number(upper);
}

function isInteger(value: string): boolean {
  return /^[-+]?\d+$/.test(value);
}
