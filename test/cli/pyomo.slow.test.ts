import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { blocksOf } from '../docs/pages.js';
import { execute } from '../support/package.js';
import { HS71 } from '../nl/read-files.js';
import { installCommand } from './support.js';

/** A conda environment with Pyomo and Ipopt, as .ci/run makes. */
const environment = process.env.SADDLEPOINT_PYOMO ?? '';
const [python, ipopt] = ['python', 'ipopt'].map((name) => join(environment, 'bin', name));
beforeEach(({ skip }) => skip(!environment || !existsSync(python), 'needs Pyomo and Ipopt: set SADDLEPOINT_PYOMO'));

const { folder, command, save, run } = await installCommand();

async function reportsWith(executable) {
  const { stdout } = await execute(python, [join(import.meta.dirname, 'pyomo_script.py'), executable], { cwd: folder });
  return JSON.parse(stdout);
}

/** Ipopt relaxes its bounds by 1e-8, and its log has eight digits. */
const nearly = (report) =>
  JSON.parse(JSON.stringify(report), (_, value) => (typeof value === 'number' ? expect.closeTo(value, 5) : value));

test('a script gives the same with either executable, through each interface', { timeout: 180_000 }, async () => {
  const [ours, theirs] = await Promise.all([reportsWith(command), reportsWith(ipopt)]);
  // The derivative of (x − 3)² at the bound x ≤ 1.
  expect(ours['classic: every bound of a minimum'].upper['x[0]']).toBeCloseTo(-4, 6);
  expect(ours['contrib.solver: the limit on iterations']).toMatchObject({ condition: 'iterationLimit', iterations: 2 });
  for (const [name, report] of Object.entries(theirs)) {
    expect.soft(ours[name], name).toEqual({ ...nearly(report), complaints: expect.any(Array) });
    expect.soft(report.complaints, name).toEqual(expect.arrayContaining(ours[name].complaints));
  }
});

test('every option that Ipopt lists is taken', async () => {
  const names = (await execute(ipopt, ['-='])).stdout.match(/^\w+/gm).filter((name) => name !== 'option_file_name');
  expect(names.length).toBeGreaterThan(300);
  save('hs71.nl', HS71);
  expect(run(['hs71', '-AMPL', ...names.map((name) => `${name}=1`)])).toMatchObject({ status: 0, stderr: '' });
});

test('the Python in the docs runs, and gives the values that it shows', async () => {
  const program = blocksOf('python')
    .map(({ text }) => text)
    .join('\n');
  const checked = program.replace(/^(\S.*?) {2}# (-?[\d.]+)$/gm, 'assert abs($1 - ($2)) < 1e-6');
  expect(checked).toContain('assert');
  mkdirSync(join(folder, 'bin'));
  symlinkSync(command, join(folder, 'bin', 'saddlepoint'));
  const env = { ...process.env, PATH: join(folder, 'bin') + delimiter + process.env.PATH };
  await execute(python, [save('docs.py', checked)], { cwd: folder, env });
});
