import { refuse } from './refusal.js';

/** The pattern of a LIKE that minds the case of letters, as one of GLOB. */
export function likeAsGlob(pattern: string): string {
  return pattern.replace(/\\(.?)|./gsu, (found, escaped: string | undefined) => {
    if (escaped === '') refuse('its pattern ends in an escape');
    if (found === '%' || found === '_') return found === '%' ? '*' : '?';
    return (escaped ?? found).replace(/[*?[]/, '[$&]');
  });
}

/** The pattern of GLOB as a regular expression. */
export function globAsRegex(pattern: string): string {
  const escaped = (character: string): string => character.replace(/[!-/:-@[-`{-~]/, '\\$&');
  const body = pattern.replace(/\[(\^?)(\]?[^\]]*)\]|./gsu, (found, negation: string, members: string | undefined) => {
    if (found === '[' || members === '') refuse('its pattern has a bracket that is not closed');
    if (members === undefined) return found === '*' ? '.*' : found === '?' ? '.' : escaped(found);
    const listed = members.replace(/([^\]-])-(.)|./gsu, (one, low: string | undefined, high: string) => {
      if (low === undefined) return escaped(one);
      return low <= high ? `${escaped(low)}-${escaped(high)}` : refuse('its pattern has a range that runs backward');
    });
    return `[${negation}${listed}]`;
  });
  return `^${body}$`;
}
