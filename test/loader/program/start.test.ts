import { expect, test } from 'vitest';
import { builtinProgram, environmentFor } from '../../../src/loader/program/start.js';
import { builtFile } from '../../../src/system/built-files.js';

test("only distmon's own programs start without extra certificates", () => {
  const env = { DISTMON_DB_URL: 'sqlite:/erp.db', NODE_EXTRA_CA_CERTS: 'ca.pem' };
  for (const own of [builtinProgram('R3load'), [process.execPath, builtFile('host/runner/wrapper.js')]]) {
    expect(environmentFor(own, env)).toEqual({ DISTMON_DB_URL: 'sqlite:/erp.db', DISTMON_EXTRA_CA_CERTS: 'ca.pem' });
  }
  for (const other of [[process.execPath, '/own/r3load.js'], ['/usr/sap/R3load']]) {
    expect(environmentFor(other, { ...env })).toEqual(env);
  }
});
