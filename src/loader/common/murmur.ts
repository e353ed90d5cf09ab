const [C1, C2, C3, C4] = [0x239b961b, 0xab0e9789 | 0, 0x38b34ae5, 0xa1e38b93 | 0];
const BLOCK_BYTES = 16;

const tail = new DataView(new ArrayBuffer(BLOCK_BYTES));

/**
 * Adds the MurmurHash3 (x86, 128 bits, seed 0) of these bytes to four sums of 32 bits. A library would have to be called
 * for each row, and such a call takes several times as long as hashing a short one here.
 */
export function addMurmur(sums: Int32Array, view: DataView, start: number, end: number): void {
  let h1 = 0;
  let h2 = 0;
  let h3 = 0;
  let h4 = 0;
  let at = start;
  for (; at + BLOCK_BYTES <= end; at += BLOCK_BYTES) {
    h1 = (Math.imul(rotate(h1 ^ scramble(view.getInt32(at, true), C1, 15, C2), 19) + h2, 5) + 0x561ccd1b) | 0;
    h2 = (Math.imul(rotate(h2 ^ scramble(view.getInt32(at + 4, true), C2, 16, C3), 17) + h3, 5) + 0x0bcaa747) | 0;
    h3 = (Math.imul(rotate(h3 ^ scramble(view.getInt32(at + 8, true), C3, 17, C4), 15) + h4, 5) + 0x96cd1c35) | 0;
    h4 = (Math.imul(rotate(h4 ^ scramble(view.getInt32(at + 12, true), C4, 18, C1), 13) + h1, 5) + 0x32ac3b17) | 0;
  }
  tail.setFloat64(0, 0);
  tail.setFloat64(8, 0);
  for (let byte = 0; at + byte < end; byte++) tail.setUint8(byte, view.getUint8(at + byte));
  const length = end - start;
  h1 ^= scramble(tail.getInt32(0, true), C1, 15, C2) ^ length;
  h2 ^= scramble(tail.getInt32(4, true), C2, 16, C3) ^ length;
  h3 ^= scramble(tail.getInt32(8, true), C3, 17, C4) ^ length;
  h4 ^= scramble(tail.getInt32(12, true), C4, 18, C1) ^ length;
  h1 = (h1 + h2 + h3 + h4) | 0;
  h2 = avalanche((h2 + h1) | 0);
  h3 = avalanche((h3 + h1) | 0);
  h4 = avalanche((h4 + h1) | 0);
  h1 = (avalanche(h1) + h2 + h3 + h4) | 0;
  sums[0] = (sums[0] as number) + h1;
  sums[1] = (sums[1] as number) + ((h2 + h1) | 0);
  sums[2] = (sums[2] as number) + ((h3 + h1) | 0);
  sums[3] = (sums[3] as number) + ((h4 + h1) | 0);
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function scramble(word: number, before: number, bits: number, after: number): number {
  return Math.imul(rotate(Math.imul(word, before), bits), after);
}

function avalanche(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
