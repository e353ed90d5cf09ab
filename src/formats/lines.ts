/** Cuts text into lines that keep their line ends, so that joining them gives the text back. */
export function linesWithEnds(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** Removes ASCII white space only: in text read byte for byte, `trim` would also eat 0xA0 out of a UTF-8 sequence. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && BLANKS.includes(text.charAt(start))) start++;
  while (end > start && BLANKS.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

export function words(text: string): string[] {
  return text.split(/[ \t\r\n]+/).filter((word) => word !== '');
}

/** Reads a line of the form `key: value`, which STR, TOC, WHR, cmd and template files share. */
export function keyedLine(line: string): { key: string; value: string } | undefined {
  const key = /^[ \t]*([a-z]+):/.exec(line);
  return key?.[1] === undefined ? undefined : { key: key[1], value: trimBlanks(line.slice(key[0].length)) };
}

/** The values of all `key:` lines in the text. */
export function valuesOf(text: string, key: string): string[] {
  return text.split('\n').flatMap((line) => {
    const keyed = keyedLine(line);
    return keyed?.key === key ? [keyed.value] : [];
  });
}

export function withFinalLineEnd(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

export function joinLines(lines: readonly string[]): string {
  return lines.map((line) => `${line}\n`).join('');
}

const BLANKS = ' \t\r\n';
