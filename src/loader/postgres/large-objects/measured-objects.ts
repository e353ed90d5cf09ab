/** Each object by itself, since a target may have others beside the source's, and cannot tell them apart. */
export interface MeasuredObjects {
  /** Packed, in order. */
  oids: string;
  /** With checksums: in base64, a hash of each object's bytes and comment. */
  hashes?: string;
  /** With checksums: the distinct texts of `accessSql`, and packed, the number of each object's. */
  access?: { texts: string[]; numbers: string };
}

export const HASH_BYTES = 8;
