// What the docs owe to the package's types. One TypeScript program serves both tests.
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { installCommand } from '../cli/support.js';
import { manifest, root } from '../support/package.js';
import { pages, programs } from './pages.js';

const entries = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => join(root, 'src', path, 'index.ts'));
const snippets = new Map(programs.map(({ name, text }) => [join(root, 'docs', `${name}.ts`), text]));

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, root).options, noUnusedLocals: false };
const host = ts.createCompilerHost(options);
host.readFile = (path) => snippets.get(path) ?? ts.sys.readFile(path);
const program = ts.createProgram([...entries, ...snippets.keys()], options, host);
const checker = program.getTypeChecker();

/** Every word that the reference sets as code, outside its examples. */
const documented = new Set(
  [...pages]
    .filter(([page]) => page.startsWith(join('docs', 'reference')))
    .flatMap(([, markdown]) => markdown.replace(/^```.*?^```$/gms, '').match(/`[^`]+`/g))
    .flatMap((code) => code.match(/[\w-]+/g) ?? []),
);
const undocumented = (names) => [...new Set(names)].filter((name) => !documented.has(name));

function isPublic({ declarations = [], name }) {
  const isHidden = (declaration) =>
    !declaration.getSourceFile().fileName.startsWith(join(root, 'src')) ||
    ts.getJSDocTags(declaration).some(({ tagName }) => tagName.text === 'internal') ||
    ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return /^[a-z]/i.test(name) && declarations.length > 0 && !declarations.some(isHidden);
}

/** The members of a type, such as options, fields and methods, and the strings among its values and theirs. */
function namesIn(type, hasMembers = true) {
  if (type.isStringLiteral()) return [type.value];
  if (type.isUnion()) return type.types.flatMap((each) => namesIn(each, hasMembers));
  const members = hasMembers ? checker.getPropertiesOfType(type).filter(isPublic) : [];
  return members.flatMap((member) => [member.name, ...namesIn(checker.getTypeOfSymbol(member), false)]);
}

test.each(entries)('the reference has every export of %s, with its options, fields and methods', (entry) => {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const names = exported.flatMap((symbol) => [symbol.name, ...namesIn(checker.getDeclaredTypeOfSymbol(symbol))]);
  expect(names).not.toEqual([]);
  expect(undocumented(names)).toEqual([]);
});

const { run } = await installCommand();

test('the reference has every flag and keyword of the command', () => {
  const flags = [['--help'], ['worker', '--help']].flatMap((args) => run(args).stdout.match(/--[a-z-]+/g));
  const keywords = run(['-=']).stdout.match(/^[a-z_]+/gm);
  expect(undocumented([...flags, ...keywords])).toEqual([]);
});

test('every snippet passes the strict type check', () => {
  const diagnostics = [...snippets.keys()].flatMap((path) =>
    program.getSemanticDiagnostics(program.getSourceFile(path)),
  );
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});
