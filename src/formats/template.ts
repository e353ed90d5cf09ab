import { valuesOf, words } from './lines.js';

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

export function printTemplate({ keyBeforeLoad, indexesBeforeLoad, sorted }: Template): string {
  const when = (before: boolean): string => (before ? 'BEFORE_LOAD' : 'AFTER_LOAD');
  return `prikey: ${when(keyBeforeLoad)}${sorted ? ' ORDER_BY_PKEY' : ''}\nseckey: ${when(indexesBeforeLoad)}\n`;
}

/** The large variant serves unsorted export and parallel index creation. */
export function templateFileName(dbType: string, variant: 'standard' | 'large' = 'standard'): string {
  return `DDL${dbType}${variant === 'large' ? '_LRG' : ''}.TPL`;
}
