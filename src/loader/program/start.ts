import { builtFile } from '../../system/built-files.js';
import { parseDatabaseUrl, URL_VARIABLE } from '../url.js';

const FOLDER = builtFile('loader/bin/');

/** The start of a built-in tool's command line. */
export function builtinProgram(tool: string): [node: string, script: string] {
  return [process.execPath, `${FOLDER}${tool.toLowerCase()}.js`];
}

/**
 * The environment to start any tool with. Node takes three times as long to start when it is given extra certificates,
 * and the built-in tools use those only with `sslrootcert=system`.
 */
export function environmentFor([program, script]: string[], env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const isBuiltin = program === process.execPath && script?.startsWith(FOLDER);
  if (!isBuiltin || env.NODE_EXTRA_CA_CERTS === undefined) return env;
  const url = parseDatabaseUrl(env[URL_VARIABLE] ?? '');
  const roots = url.kind === 'sqlite' ? undefined : (url.parameters.sslrootcert ?? env.PGSSLROOTCERT);
  return roots === 'system' ? env : { ...env, NODE_EXTRA_CA_CERTS: undefined };
}
