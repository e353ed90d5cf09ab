import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));

const ICON = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'><path d='M2 3h8M5 8h9M3 13h7' stroke='#2f6fed' stroke-width='3' stroke-linecap='round'/></svg>`;

/** Bundles the display's page into one document, so that it loads nothing else and one token opens it. */
export async function buildPage() {
  // It exists only once src has been compiled.
  const { TIMELINE_STYLE } = await import('../dist/status/timeline-chart/style.js');
  const { outputFiles } = await build({
    entryPoints: [path('src/display/page/main.tsx'), path('src/display/page/styles/index.css')],
    outdir: path('dist/display'),
    bundle: true,
    minify: true,
    write: false,
    target: ['chrome111', 'firefox115', 'safari16.4'],
    banner: { js: `/* This page includes Preact.\n\n${readFileSync(path('node_modules/preact/LICENSE'), 'utf8')}*/` },
  });
  const output = (ending) => outputFiles.find((file) => file.path.endsWith(ending)).text;
  const page = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>distmon</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
<style>${TIMELINE_STYLE}${output('.css')}</style>
</head>
<body>
<noscript>This page needs JavaScript. distmon status shows the same in a terminal.</noscript>
<div id="app"></div>
<script>${output('.js')}</script>
</body>
</html>
`;
  writeFileSync(path('dist/display/page.html.tmp'), page);
  renameSync(path('dist/display/page.html.tmp'), path('dist/display/page.html'));
}
