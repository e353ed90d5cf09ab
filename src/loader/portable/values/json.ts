import { plainDecimal } from './numbers.js';

/** An array or object whose end has yet to come. */
interface Open {
  keys: string[] | undefined;
  values: string[];
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * One spelling for all texts that are the same jsonb: keys in order, no blanks, numbers without an exponent. Undefined
 * where jsonb would lose something: of a repeated key SQLite reads the first value, and jsonb keeps the last.
 */
export function canonicalJson(text: string): string | undefined {
  if (!isJson(text)) return undefined;
  const root: Open = { keys: undefined, values: [] };
  const open = [root];
  for (const token of tokensOf(text)) {
    if (token === '[' || token === '{') {
      open.push({ keys: token === '{' ? [] : undefined, values: [] });
      continue;
    }
    const value = token === ']' || token === '}' ? printClosed(open.pop() ?? root) : printScalar(token);
    if (value === undefined) return undefined;
    const { keys, values } = open.at(-1) ?? root;
    (keys?.length === values.length ? keys : values).push(value);
  }
  return root.values[0];
}

/** Of valid JSON, without commas and colons. One expression for a whole string would overflow on a long one. */
function* tokensOf(text: string): Generator<string> {
  const next = /[[\]{}"]|[^\s[\]{}",:]+/g;
  for (let found = next.exec(text); found; found = next.exec(text)) {
    if (found[0] === '"') {
      while (text[next.lastIndex] !== '"') next.lastIndex += text[next.lastIndex] === '\\' ? 2 : 1;
      next.lastIndex++;
    }
    yield text.slice(found.index, next.lastIndex);
  }
}

function printScalar(token: string): string | undefined {
  if (/^[tfn]/.test(token)) return token;
  if (!token.startsWith('"')) return plainDecimal(token);
  if (!token.includes('\\')) return token;
  const content: string = JSON.parse(token);
  return content.includes('\0') || /\p{Surrogate}/u.test(content) ? undefined : JSON.stringify(content);
}

function printClosed({ keys, values }: Open): string | undefined {
  if (!keys) return `[${values}]`;
  if (new Set(keys).size < keys.length) return undefined;
  return `{${keys.map((key, at) => `${key}:${values[at]}`).sort()}}`;
}
