import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { inject } from 'vitest';

export const execute = promisify(execFile);
export const root = join(import.meta.dirname, '../..');
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The package as it is published, but for its declarations. The first test file that asks builds it for the rest. */
async function sharedBuild() {
  const dist = join(inject('runFolder'), 'dist');
  if (existsSync(dist)) return dist;
  const draft = mkdtempSync(dist);
  await execute('npx', ['tsup', '--no-dts', '--silent', '--out-dir', draft], { cwd: root });
  // Another file may have finished its own build meanwhile.
  await rename(draft, dist).catch((error) => (existsSync(dist) ? undefined : Promise.reject(error)));
  return dist;
}

/** The path of a package's file in a project, whose folder is made. */
export function place(project: string, name: string, file = '') {
  const path = join(project, 'node_modules', name, file);
  mkdirSync(dirname(path), { recursive: true });
  return path;
}

/** Installs the package in a project, with its dependencies and only these other packages. */
export async function install(project: string, packages: string[]) {
  cpSync(await sharedBuild(), place(project, 'saddlepoint', 'dist'), { recursive: true });
  cpSync(join(root, 'package.json'), place(project, 'saddlepoint', 'package.json'));
  for (const name of [...Object.keys(manifest.dependencies), ...packages]) {
    symlinkSync(join(root, 'node_modules', name), place(project, name), 'junction');
  }
}
