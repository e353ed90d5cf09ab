const MOST_NAMES = 20;

/** Names for a sentence, of which a long list shows the first. */
export function listOf(names: string[]): string {
  const rest = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
  return names.slice(0, MOST_NAMES).join(', ') + rest;
}
