import { fileURLToPath } from 'node:url';

/** The path of a file of the build, such as a program to start. It is the same when the caller runs from the source. */
export function builtFile(path: string): string {
  return fileURLToPath(new URL(`../../dist/${path}`, import.meta.url));
}
