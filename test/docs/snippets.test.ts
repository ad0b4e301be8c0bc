import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { closeTo } from '../model/close-to.js';
import { root } from '../support/package.js';
import { scratch } from '../support/scratch.js';
import { programs } from './pages.js';

const { folder, save } = scratch();
symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');

/** A line `expression; // literal` claims a value, and numbers are held to six decimal places. */
const CLAIM = /^(?!const |let |import )([\w(].*); \/\/ ((?:['[{]|-?\d).*)$/gm;
vi.stubGlobal('claim', (actual, claimed, line) => expect.soft(actual, line).toEqual(closeTo(claimed)));

test.each(programs)('$name runs, and gives the values that it shows', async ({ name, text }) => {
  const checked = text.replace(
    CLAIM,
    (line, actual, claimed) => `claim(${actual}, ${claimed}, ${JSON.stringify(line)});`,
  );
  await import(save(`${name}.ts`, checked));
});
