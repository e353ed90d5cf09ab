import { builtFile } from '../../system/built-files.js';

/** Stands in for NODE_EXTRA_CA_CERTS in distmon's own programs. */
export const CERTIFICATES_VARIABLE = 'DISTMON_EXTRA_CA_CERTS';

/** Names a file, to which R3load then adds the checksums of what it moves. */
export const MEASURES_VARIABLE = 'DISTMON_MEASURES_FILE';
/** Set for an import whose export is still running. */
export const OVERLAP_VARIABLE = 'DISTMON_DUMP_IS_GROWING';

/** The start of a built-in tool's command line. */
export function builtinProgram(tool: string): [node: string, script: string] {
  return [process.execPath, builtFile(`loader/bin/${tool.toLowerCase()}.js`)];
}

/**
 * The environment to start any program with. Node takes three times as long to start when it is given extra
 * certificates, so distmon's own programs get the file under another name, and read it if a connection needs it.
 */
export function environmentFor([program, script]: string[], env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  if (program !== process.execPath || !script?.startsWith(builtFile(''))) return env;
  return { ...env, NODE_EXTRA_CA_CERTS: undefined, [CERTIFICATES_VARIABLE]: env.NODE_EXTRA_CA_CERTS };
}
