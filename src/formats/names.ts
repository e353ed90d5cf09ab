/**
 * Control files separate their columns by blanks, and a database other than SAP's allows any character in a name.
 * Such names are percent-encoded. SAP's own names, `/BIC/AZ100` included, come out unchanged.
 */
export function encodeName(name: string): string {
  return name === '' ? EMPTY_NAME : name.replace(/[^!-$&-~]+/gu, encodeURIComponent);
}

/** The inverse of `encodeName`. A token that is not valid percent-encoding is a name as it stands. */
export function decodeName(token: string): string {
  if (token === EMPTY_NAME) return '';
  try {
    return decodeURIComponent(token);
  } catch {
    return token;
  }
}

const EMPTY_NAME = '%';
