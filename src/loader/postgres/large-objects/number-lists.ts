import { deflateRawSync, inflateRawSync } from 'node:zlib';

/** Text for numbers of 32 bits. It holds each one's distance from the last, so a million oids in a row take 5 KB. */
export function packNumbers(numbers: ArrayLike<number>): string {
  const bytes = Buffer.allocUnsafe(4 * numbers.length);
  for (let index = 0; index < numbers.length; index++) {
    bytes.writeUInt32BE(((numbers[index] ?? 0) - (numbers[index - 1] ?? 0)) >>> 0, 4 * index);
  }
  return deflateRawSync(bytes).toString('base64');
}

export function unpackNumbers(text: string): Uint32Array {
  const bytes = inflateRawSync(Buffer.from(text, 'base64'));
  const numbers = new Uint32Array(bytes.length / 4);
  for (let index = 0; index < numbers.length; index++) {
    numbers[index] = (numbers[index - 1] ?? 0) + bytes.readUInt32BE(4 * index);
  }
  return numbers;
}

/** The place of the first number that is not below `wanted`, in a sorted list. */
export function placeOf(sorted: Uint32Array, wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

const SHOWN = 5;

/** For a message, such as `7, 8, 9, 10, 11 and 20 more`. */
export function showOids(oids: number[] | Uint32Array, count: number = oids.length): string {
  const shown = oids.slice(0, SHOWN);
  return shown.join(', ') + (count > shown.length ? ` and ${count - shown.length} more` : '');
}
