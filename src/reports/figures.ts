import { durationText } from '../display/figures.js';

/** Below a minute it is finer than `durationText`, since a report compares short times. */
export function measuredTimeText(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)} ms`;
  return seconds < 59.95 ? `${Number(seconds.toFixed(1))} s` : durationText(seconds);
}

/** In powers of 1024, as in the Time Analyzer's text files. A dash for a size that is not known. */
export function dumpSizeText(bytes: number): string {
  if (bytes <= 0) return '–';
  const power = Math.min(Math.max(Math.floor(Math.log2(bytes) / 10), 1), 4);
  const value = bytes / 1024 ** power;
  return `${value.toFixed(value < 100 ? 1 : 0)} ${' KMGT'[power]}B`;
}
