const ESCAPE = /\\(?:u([\dA-Fa-f]{4})|([\\:=#! ]))/g;

/** What `Properties.store` writes and a Windows path hardly ever holds. A doubled backslash alone proves nothing. */
const SIGN_OF_ESCAPES = /\\[:=#!]|\\u[\dA-Fa-f]{4}|^\\{4}|^\\ |^\/.*\\ /s;
const WINDOWS_PATH = /(^|[\s"';=])([A-Za-z]:\\|\\\\[^\\])/;

/**
 * Tells whether the backslashes of a value are Java's escapes or ordinary characters. `C\:\temp` is `mixed`. So that it
 * cannot be misread, `\t` and `\n` never count as escapes.
 */
export function backslashesIn(text: string): 'escapes' | 'ordinary' | 'mixed' {
  if (!SIGN_OF_ESCAPES.test(text) || WINDOWS_PATH.test(text)) return 'ordinary';
  return text.replace(ESCAPE, '').includes('\\') ? 'mixed' : 'escapes';
}

export function withoutEscapes(text: string): string {
  if (backslashesIn(text) !== 'escapes') return text;
  return text.replace(ESCAPE, (_, code: string | undefined, character: string) =>
    code === undefined ? character : String.fromCharCode(Number.parseInt(code, 16)),
  );
}

/** Leaves nothing that could be taken for a comment, a quote, a line end or a Windows path. */
export function withEscapes(text: string): string {
  return text.replace(
    /[^\w ./=,-]|^ | $/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
