/** A length of time, in the two largest units that it has. */
export function duration(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 59.95) return `${seconds.toFixed(1).replace(/\.0$/, '')} s`;
  const [count, large, small] =
    seconds < 3599.5 ? [Math.round(seconds), 'min', 's'] : [Math.round(seconds / 60), 'h', 'min'];
  return `${Math.floor(count / 60)} ${large}${count % 60 > 0 ? ` ${count % 60} ${small}` : ''}`;
}

/** A dash for a size that is not known. */
export function size(bytes: number): string {
  if (bytes <= 0) return '–';
  const power = Math.min(Math.max(Math.floor(Math.log2(bytes) / 10), 1), 4);
  const value = bytes / 1024 ** power;
  return `${value.toFixed(value < 100 ? 1 : 0)} ${' KMGT'[power]}B`;
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}
