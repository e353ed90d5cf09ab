// Makes one file of each program, and keeps V8's compiled code beside it. `src/system/bundle.ts` loads them.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const loadBundleModule = () => import('../dist/system/bundle.js');

/** These find files of their own by their place, or are seldom needed. */
const UNBUNDLED = [
  ...['@node-rs/xxhash', '@photostructure/sqlite', 'lz4-napi', 'pg-native', 'source-map'],
  ...['@temporalio/testing', 'fflate', 'iconv-lite', 'nodemailer'],
];

/** V8 compiles a function when it is first called. These modules are loaded once, so that their code is kept too. */
const USUAL_MODULES = {
  cli: ['cli/commands/start-copy', 'workers/connection'],
  live: ['loader/postgres/live/look'],
  wrapper: ['loader/commands/r3load/r3load'],
  tools: [
    'commands/dbtool',
    'commands/r3load/export',
    'commands/r3load/import',
    'postgres/database',
    'postgres/source',
    'postgres/target',
  ].map((name) => `loader/${name}`),
};

/** The SDK's files that stay where they are, and its workflow bundler, which no worker needs after the build. */
const temporalSdk = {
  name: 'temporal-sdk',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(webpack|memfs|unionfs)$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: '' }));
    onResolve({ filter: /^\.\/common$/ }, ({ importer }) =>
      /core-bridge.index\.js$/.test(importer) ? { path: '@temporalio/core-bridge/common.js', external: true } : null,
    );
    onLoad({ filter: /@temporalio.worker.lib.*\.js$/ }, ({ path }) => {
      const folder = posix.dirname(/@temporalio\/worker\/.*/.exec(path.replaceAll('\\', '/'))[0]);
      const inPackage = (_, file) => `require.resolve('${folder}/${file}')`;
      return { contents: readFileSync(path, 'utf8').replace(/require\.resolve\('\.\/([\w-]+)'\)/g, inPackage) };
    });
  },
};

export async function buildBundles() {
  const { BUNDLES, bundlePath, compiledPath } = await loadBundleModule();
  for (const [name, entry] of Object.entries(BUNDLES)) {
    const imports = (USUAL_MODULES[name] ?? []).map((module) => `import('./dist/${module}.js')`);
    const contents = `export * from './dist/${entry}.js'; export const loadUsual = () => Promise.all([${imports}]);`;
    const { outputFiles } = await build({
      absWorkingDir: root,
      stdin: { contents, resolveDir: root },
      bundle: true,
      write: false,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      supported: { 'dynamic-import': false },
      minifyWhitespace: true,
      lineLimit: 200,
      external: UNBUNDLED,
      plugins: [temporalSdk],
      // Each module that asks for its own place is one folder below dist, as the bundle is, or only wants `require`.
      define: { 'import.meta.url': 'bundleUrl' },
      banner: {
        js: `(function (module, require, __filename) { 'use strict';
          const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
      },
      footer: { js: '})' },
      logLevel: 'error',
    });
    mkdirSync(dirname(bundlePath(name)), { recursive: true });
    rmSync(compiledPath(name), { force: true });
    replace(bundlePath(name), outputFiles[0].text.replace(/[^\0-\x7f]|(?<=#) (?=sourceMappingURL)/g, escaped));
  }
  // V8 takes compiled code only under the flags that it was made with, and this process may have others.
  execFileSync(process.execPath, [fileURLToPath(import.meta.url)], { env: { ...process.env, NODE_OPTIONS: '' } });
}

/** For what esbuild leaves in regular expressions, and for the SDK's texts that would pass for the bundle's source map. */
function escaped(character) {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

function replace(path, content) {
  writeFileSync(`${path}.tmp`, content);
  renameSync(`${path}.tmp`, path);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { BUNDLES, compileBundle, compiledPath, runBundle } = await loadBundleModule();
  for (const name of Object.keys(BUNDLES)) {
    const script = compileBundle(name);
    await runBundle(name, script).loadUsual();
    replace(compiledPath(name), script.createCachedData());
  }
}
