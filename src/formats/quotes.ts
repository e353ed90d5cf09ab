/** Each opening quote with its closing one. The curly ones come with text that is pasted from a document. */
const QUOTES = new Map([
  ['"', '"'],
  ["'", "'"],
  ['“', '”'],
  ['„', '“'],
  ['‘', '’'],
]);

/** Cuts the text at the first `#` that follows a blank and stands outside quotes. */
export function withoutComment(text: string): string {
  const at = hideQuoted(text).search(/\s#/);
  return at < 0 ? text : text.slice(0, at).trimEnd();
}

/** Takes off quotes that enclose the whole text. Those of `"a" "b"` do not. */
export function unquote(text: string): string {
  const closing = QUOTES.get(text.charAt(0));
  return closing && text.length > 1 && text.indexOf(closing, 1) === text.length - 1 ? text.slice(1, -1) : text;
}

/** Splits at the separators outside quotes. The columns keep their quotes, and none is empty. */
export function columnsOf(text: string, separator: RegExp): string[] {
  const columns = [''];
  for (const [index, character] of hideQuoted(text).split('').entries()) {
    if (separator.test(character)) columns.push('');
    else columns[columns.length - 1] += text.charAt(index);
  }
  return columns.filter((column) => column !== '');
}

/** Text of the same length, in which all that stands in quotes is overwritten. */
function hideQuoted(text: string): string {
  const unclosed = new Set<string>();
  let hidden = '';
  for (let at = 0; at < text.length; at++) {
    const closing = isInWord(text.charAt(at - 1)) ? undefined : QUOTES.get(text.charAt(at));
    if (closing === undefined || unclosed.has(closing)) continue;
    const end = findClosing(text, closing, at + 1);
    if (end < 0) unclosed.add(closing);
    else {
      hidden += text.slice(hidden.length, at) + '_'.repeat(end + 1 - at);
      at = end;
    }
  }
  return hidden + text.slice(hidden.length);
}

function findClosing(text: string, quote: string, from: number): number {
  let at = text.indexOf(quote, from);
  while (at >= 0 && isInWord(text.charAt(at + 1))) at = text.indexOf(quote, at + 1);
  return at;
}

/** A quote inside a word, as in `it's`, neither opens nor closes anything. */
function isInWord(neighbour: string): boolean {
  return /[\p{L}\p{N}]/u.test(neighbour);
}
