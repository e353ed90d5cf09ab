import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { builtFile } from './built-files.js';

/** The build makes one file of each of these, with all that it imports. */
export const BUNDLES = {
  cli: 'cli/run',
  worker: 'workers/serve-local',
  wrapper: 'host/runner/serve-jobs',
  tools: 'loader/commands/programs',
  live: 'loader/postgres/live/program',
} as const;

export type BundleName = keyof typeof BUNDLES;

/**
 * A copy starts Node dozens of times, and finding and compiling hundreds of modules would take most of each start. The
 * compiled code is that of the Node which ran the build. Any other refuses it, and compiles the file as usual.
 */
export function loadBundle<Exports>(name: BundleName): Exports {
  return runBundle(name, compileBundle(name, readCompiled(name)));
}

export function runBundle<Exports>(name: BundleName, script: Script): Exports {
  const path = bundlePath(name);
  const module = { exports: {} as Exports };
  script.runInThisContext()(module, createRequire(path), path);
  return module.exports;
}

export function compileBundle(name: BundleName, cachedData?: Buffer): Script {
  const filename = bundlePath(name);
  // The build escapes all that is not ASCII, and this encoding is the quickest to read.
  return new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
}

export function bundlePath(name: BundleName): string {
  return builtFile(`bundles/${name}.js`);
}

/** V8 checks its own version and flags, and the processor's kind is in the name. */
export function compiledPath(name: BundleName): string {
  return builtFile(`bundles/${name}.${process.version}-${process.arch}.compiled`);
}

function readCompiled(name: BundleName): Buffer | undefined {
  try {
    return readFileSync(compiledPath(name));
  } catch {
    return undefined;
  }
}
