import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import loadWabt from 'wabt';
import type { Routine } from './ir.js';
import { Overrides } from './overrides.js';
import { detour, findRegions, type Insertion, type Region } from './regions.js';
import { refuse } from './scope.js';
import { translate } from './statements.js';
import { watFunction, watModule } from './wat.js';

export const RUNTIME = fileURLToPath(new URL('../../src/wasm/runtime.ts', import.meta.url));

/** Fewer entries than this do not win back the call, which is dear for as long as V8 has not optimised the caller. */
const MIN_WORK = 200;

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  lib: ['lib.es2023.d.ts'],
  types: [],
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};

export interface Compiled {
  /** The text to bundle in place of each file that changes, by its absolute path. */
  readonly files: ReadonlyMap<string, string>;
  /** A routine is exported under its position in this list. */
  readonly loops: readonly Loop[];
  readonly checker: ts.TypeChecker;
}

export interface Loop {
  /** As `file:line`. */
  readonly place: string;
  readonly region: Region;
  readonly routine: Routine;
}

export function compileSource(): Promise<Compiled> {
  return compileFolder(fileURLToPath(new URL('../../src', import.meta.url)));
}

/** Compiles all that is marked `// @wasm` in a folder. docs/how-it-works/architecture.md says why, and what may be marked. */
export async function compileFolder(folder: string, minWork: number = MIN_WORK): Promise<Compiled> {
  const texts = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .sort()
    .map((name) => ({ path: resolve(folder, name), text: readFileSync(join(folder, name), 'utf8') }));
  const paths = texts.filter(({ text }) => text.includes('// @wasm')).map(({ path }) => path);
  const program = ts.createProgram(paths, OPTIONS);
  const checker = program.getTypeChecker();
  const overrides = new Overrides(texts.map(({ text }) => text));
  const files = new Map<string, string>();
  const loops: Loop[] = [];
  const functions: string[] = [];

  for (const path of paths) {
    const file = program.getSourceFile(path)!;
    const insertions = findRegions(file, checker).flatMap((region) => {
      const routine = translate(checker, region.node, overrides);
      const name = String(loops.length);
      const { line } = file.getLineAndCharacterOfPosition(region.node.getStart());
      loops.push({ place: `${relative(folder, path)}:${line + 1}`, region, routine });
      try {
        functions.push(watFunction(name, routine));
      } catch (error) {
        refuse(region.node, (error as Error).message);
      }
      return detour(region, routine, name, checker, minWork);
    });
    const imports = { position: 0, text: `import * as $wasm from ${JSON.stringify(RUNTIME)}; ` };
    files.set(path, insertAll(file.text, [imports, ...insertions]));
  }

  const runtime = readFileSync(RUNTIME, 'utf8');
  const binary = await assemble(watModule(functions));
  files.set(RUNTIME, runtime.replace("const BINARY: string = ''", `const BINARY: string = '${binary}'`));
  return { files, loops, checker };
}

function insertAll(text: string, insertions: readonly Insertion[]): string {
  return insertions
    .toSorted((a, b) => b.position - a.position)
    .reduce((result, { position, text }) => result.slice(0, position) + text + result.slice(position), text);
}

async function assemble(wat: string): Promise<string> {
  const module = (await loadWabt()).parseWat('loops.wat', wat);
  module.validate();
  return Buffer.from(module.toBinary({}).buffer).toString('base64');
}
