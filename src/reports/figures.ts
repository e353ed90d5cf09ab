import { bytesText, durationText } from '../status/figures.js';

/** Below a minute it is finer than `durationText`, since a report compares short times. */
export function measuredTimeText(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)} ms`;
  return seconds < 59.95 ? `${Number(seconds.toFixed(1))} s` : durationText(seconds);
}

/** A dash for a size that is not known. */
export function dumpSizeText(bytes: number): string {
  return bytes > 0 ? bytesText(bytes) : '–';
}
