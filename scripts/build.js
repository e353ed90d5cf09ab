// Compiles src to dist and bundles the programs and the workflows.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { buildBundles } from './build-bundles.js';
import { buildPage } from './build-page.js';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const { bin } = JSON.parse(readFileSync(path('package.json'), 'utf8'));

try {
  execFileSync(process.execPath, [path('node_modules/typescript/bin/tsc')], { cwd: path(''), stdio: 'inherit' });
} catch {
  process.exit(1);
}
await buildPage();
await buildBundles();
const { code } = await bundleWorkflowCode({
  workflowsPath: path('dist/workflows/index.js'),
  logger: new DefaultLogger('WARN'),
});
writeFileSync(path('dist/workflow-bundle.js.tmp'), code);
renameSync(path('dist/workflow-bundle.js.tmp'), path('dist/workflow-bundle.js'));
for (const program of Object.values(bin)) chmodSync(path(program), 0o755);
