import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Html, markup } from './html.js';
import { SCRIPT } from './script.js';
import { STYLE } from './style.js';

/** The browser itself then refuses any request. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** uPlot runs in the page and never in Node, so it is read as text. */
function uPlotFile(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), 'utf8');
}

export function page(title: string, body: Html): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Html(uPlotFile('uPlot.min.css') + STYLE)}</style>
</head>
<body>
<h1>${title}</h1>
${body}
<footer>Solved by saddlepoint, drawn with uPlot. Drag across a chart to zoom, and double-click to go back.</footer>
<noscript>The charts need JavaScript.</noscript>
<script>${new Html(uPlotFile('uPlot.iife.min.js'))}</script>
<script>${new Html(SCRIPT)}</script>
</body>
</html>
`.source;
}
