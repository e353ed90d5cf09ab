/** A control file whose content cannot be used. The caller adds the file's path. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}
