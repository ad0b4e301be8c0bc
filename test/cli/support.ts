import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, manifest, place } from '../support/package.js';
import { scratch } from '../support/scratch.js';

/**
 * Installs the command in a new folder, beside these packages. That has no tfjs, so every test of it also shows that it
 * never loads tfjs.
 */
export async function installCommand(packages = []) {
  const { folder, save } = scratch();
  await install(folder, packages);
  const command = place(folder, 'saddlepoint', manifest.bin.saddlepoint);
  chmodSync(command, 0o755);
  return {
    folder,
    command,
    save,
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    run: (args, env = {}) => spawnSync(process.execPath, [command, ...args], { cwd: folder, encoding: 'utf8', env }),
  };
}
