import type { CatalogObject } from '../formats/dbtool.js';
import type { Findings } from './compare.js';

const MOST_FACTS = 3;
const SHOWN_CHARACTERS = 300;

/**
 * Objects that only the target has are no fault: it may hold other data too. `prepared` are the source's objects as the
 * preparation found them, which tell a change in the source from one in the target.
 */
export function compareCatalogs(source: CatalogObject[], target: CatalogObject[], prepared = source): Findings {
  const [arrived, planned] = [target, prepared].map((objects) => new Map(objects.map((one) => [one.key, one])));
  const findings: Findings = { problems: [], notes: [] };
  for (const object of source) {
    const { kind, name, key, fingerprint, isOptional } = object;
    const twin = arrived?.get(key);
    if (twin?.fingerprint === fingerprint) continue;
    const state = twin ? 'is defined differently in the target' : 'is missing in the target';
    const hasChanged = planned?.get(key)?.fingerprint !== fingerprint;
    const heading = `The ${kind} ${name} ${hasChanged ? 'has changed in the source since the preparation' : state}.`;
    const lines = [heading, ...(twin ? differingFacts(object, twin) : [])];
    findings[isOptional ? 'notes' : 'problems'].push(lines.join('\n    '));
  }
  return findings;
}

function differingFacts({ facts: source }: CatalogObject, { facts: target }: CatalogObject): string[] {
  if (!source || !target) return [];
  const labels = Object.keys({ ...source, ...target }).filter((label) => source[label] !== target[label]);
  return labels.slice(0, MOST_FACTS).flatMap((label) => {
    const [one, other] = [source[label], target[label]].map((text) => text?.replace(/\s+/g, ' ').trim());
    return [`${label}, in the source: ${excerpt(one, other)}`, `${label}, in the target: ${excerpt(other, one)}`];
  });
}

/** Of a long text, the part in which it begins to differ. */
function excerpt(text: string | undefined, other = ''): string {
  if (text === undefined) return '(none)';
  let same = 0;
  while (same < text.length && text[same] === other[same]) same++;
  const start = same < SHOWN_CHARACTERS * 0.8 ? 0 : same - SHOWN_CHARACTERS / 3;
  const end = start + SHOWN_CHARACTERS;
  return `${start > 0 ? '...' : ''}${text.slice(start, end)}${end < text.length ? '...' : ''}`;
}
