import { rmSync } from 'node:fs';
import ts from 'typescript';

const FOLDER = '.declarations';

/**
 * Writes a declaration file for each source file, and returns those of the entry points for tsup to bundle. Given the
 * sources, tsup would check the whole program again for each entry point and format, which takes ten times as long.
 */
export function emitDeclarations(entries: Record<string, string>): Record<string, string> {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, '.');
  rmSync(FOLDER, { recursive: true, force: true });
  const { diagnostics } = ts
    .createProgram(Object.values(entries), {
      ...options,
      noEmit: false,
      noCheck: true,
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: 'src',
      outDir: FOLDER,
    })
    .emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  return Object.fromEntries(
    Object.entries(entries).map(([name, source]) => [name, source.replace(/^src(.*)\.ts$/, `${FOLDER}$1.d.ts`)]),
  );
}
