import { fileURLToPath } from 'node:url';

/** The start of a built-in tool's command line. */
export function builtinProgram(tool: string): [node: string, script: string] {
  return [process.execPath, fileURLToPath(new URL(`../bin/${tool.toLowerCase()}.js`, import.meta.url))];
}
