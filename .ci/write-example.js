// Writes the README's first example into the current folder: as ESM and CommonJS to run, and as each to type-check.
import { readFileSync, writeFileSync } from 'node:fs';

const [, example] = readFileSync(process.argv[2], 'utf8').match(/^```ts\n(.*?)^```$/ms);
const IMPORT = /^import (?:\* as )?(.*) from ('.*');.*\n/gm;
const imports = example.match(IMPORT).join('');
const requires = imports.replace(IMPORT, 'const $1 = require($2);\n');
const body = example.replace(IMPORT, '');

// HS71's published optimum.
const checkAnswer = `
if (solution.status !== 'optimal' || !(Math.abs(solution.objective - 17.0140173) < 1e-6)) {
  throw new Error(JSON.stringify(solution));
}
console.log(solution.status, solution.objective);
`;
// Declarations that had decayed to \`any\` would accept the second line, and so fail.
const checkTypes = `
solution.values.x satisfies number[];
// @ts-expect-error: the model has no such variable
solution.values.misspelt;
`;
const inFunction = (code) => `(async () => {\n${code}})();\n`;

writeFileSync('example.mjs', imports + body + checkAnswer);
writeFileSync('example.cjs', requires + inFunction(body + checkAnswer));
writeFileSync('example.mts', imports + body + checkTypes);
writeFileSync('example.cts', imports + inFunction(body + checkTypes));
