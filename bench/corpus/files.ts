import { readdirSync, statSync } from 'node:fs';

/** The .nl files under a folder, relative to it and in order. */
export function listProblems(folder: string, refuse: (message: string) => never): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) refuse(`There is no folder ${folder}.`);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.nl'));
  if (files.length === 0) refuse(`There are no .nl files in ${folder}.`);
  return files.sort();
}
