import { keyedLine, valuesOf, words } from './lines.js';
import { decodeName } from './names.js';

/** What a DDL template says about the order of a package's steps. */
export interface Template {
  keyBeforeLoad: boolean;
  indexesBeforeLoad: boolean;
  /** Whether the export reads rows in key order. */
  sorted: boolean;
}

export function parseTemplate(text: string): Template {
  const primary = words(valuesOf(text, 'prikey')[0] ?? '');
  const secondary = words(valuesOf(text, 'seckey')[0] ?? '');
  return {
    keyBeforeLoad: primary.includes('BEFORE_LOAD'),
    indexesBeforeLoad: secondary.includes('BEFORE_LOAD'),
    sorted: primary.includes('ORDER_BY_PKEY'),
  };
}

/** The tables of a negative list: on `negtab` they are not created, on `negdat` not filled. It may run over several lines. */
export function negativeList(text: string, list: 'negtab' | 'negdat'): Set<string> {
  const tables = new Set<string>();
  let current: string | undefined;
  for (const line of text.split('\n')) {
    const { key = current, value = line } = keyedLine(line) ?? {};
    current = key;
    if (key !== list) continue;
    for (const word of words(value.replace(/(^|\s)#.*/, ''))) tables.add(decodeName(word));
  }
  return tables;
}

export function printTemplate({ keyBeforeLoad, indexesBeforeLoad, sorted }: Template): string {
  const when = (before: boolean): string => (before ? 'BEFORE_LOAD' : 'AFTER_LOAD');
  return `prikey: ${when(keyBeforeLoad)}${sorted ? ' ORDER_BY_PKEY' : ''}\nseckey: ${when(indexesBeforeLoad)}\n`;
}

/** The large variant serves unsorted export and parallel index creation. */
export function templateFileName(dbType: string, variant: 'standard' | 'large' = 'standard'): string {
  return `DDL${dbType}${variant === 'large' ? '_LRG' : ''}.TPL`;
}
