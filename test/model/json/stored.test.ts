import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { ControlProblem } from '../../../src/control/problem.js';
import { Problem } from '../../../src/model/problem.js';
import { closeTo } from '../close-to.js';

vi.mock('@tensorflow/tfjs', () => {
  throw new Error('opening a stored problem must not load tfjs');
});

/** These files stand for those that users have stored: never write them again. samples.ts has their models. */
const stored = (name) => readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8');

test.each(['', '\uFEFF'])('a version 1 problem opens and solves without tfjs, after the prefix %j', (mark) => {
  const { status, objective, values, multipliers } = Problem.fromJSON(mark + stored('problem-v1')).solveSync();
  expect([status, objective, values.x, multipliers.sum]).toEqual(closeTo(['optimal', 2, [1, 1], 2]));
});

test('a version 1 control problem opens and solves without tfjs', () => {
  const { status, objective, controls, error } = ControlProblem.fromJSON(stored('control-v1')).solveSync();
  expect([status, objective, controls.u, error]).toEqual(closeTo(['optimal', 12, [6, 3, 0, -3, -6], 0]));
});
