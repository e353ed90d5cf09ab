import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { builtFile } from '../../src/system/built-files.js';

test('no package is loaded until a database is opened, not even for the dialect of a target', async () => {
  const script = `
    import { createRequire } from 'node:module';
    import { DATABASE_KINDS } from '${pathToFileURL(builtFile('loader/registry.js'))}';
    import { parseDatabaseUrl } from '${pathToFileURL(builtFile('loader/url.js'))}';
    const hasPackage = () => Object.keys(createRequire(import.meta.url).cache).length > 0;
    await Promise.all(DATABASE_KINDS.map((kind) => kind.loadDialect()));
    const url = parseDatabaseUrl('sqlite:erp.db');
    const before = hasPackage();
    await url.open();
    console.log(before, hasPackage());`;
  expect((await execa(process.execPath, ['--input-type=module', '--eval', script])).stdout).toBe('false true');
});
