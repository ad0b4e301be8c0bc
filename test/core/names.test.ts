import { model } from 'saddlepoint';
import { optimalControl } from 'saddlepoint/control';
import { htmlReport } from 'saddlepoint/report';
import { describe, expect, test } from 'vitest';
import { throughJson } from '../support/values.js';

const NAMES = ['constructor', '__proto__', 'toString', 'toJSON', 'then', 'length', 'dataSync', '', '0', '"`${x}*/\n'];
const own = (byName, name) => Object.getOwnPropertyDescriptor(byName, name)?.value;

describe.each(NAMES)('the name %j', (name: string) => {
  const named = (value) => ({ [name]: value });

  test('of a variable and a constraint', async () => {
    const problem = model()
      .variable(name)
      .parameter('p', 3)
      .minimize((all) => all[name].sub(all.p).square())
      .subjectTo(name, (all) => all[name], { equals: 1 })
      .compile();
    const solution = throughJson(await problem.solve());
    expect(own(solution.values, name)).toBeCloseTo(1, 6);
    expect(own(solution.multipliers, name)).toBeCloseTo(4, 6);
    expect(problem.solveSync({ warmStart: solution }).status).toBe('optimal');
    expect(own(problem.evaluate(named(5)).gradient, name)).toBe(4);
    expect(own(problem.evaluate({}).hessianTimes(named(1), {}), name)).toBe(2);
    expect(problem.dual({ penalty: 10 }).at(named(4)).value).toBeCloseTo(4, 6);
    expect(own(problem.primal(named(1)).gradient, name)).toBeCloseTo(-2, 6);
    expect(own(problem.sensitivity(solution, { p: 1 }).multipliers, name)).toBeCloseTo(2, 6);
    expect(htmlReport(solution)).not.toMatch(/native code|\[object /);
  });

  test('of a parameter', () => {
    const problem = model()
      .variable('x')
      .parameter(name, 3)
      .minimize((all) => all.x.sub(all[name]).square())
      .compile();
    expect(problem.solveSync({ parameters: {} }).values.x).toBeCloseTo(3, 6);
    const solution = throughJson(problem.solveSync({ parameters: named(5) }));
    expect(own(solution.parameters, name)).toBe(5);
    expect(problem.sensitivity(solution, named(1)).values.x).toBeCloseTo(1, 6);
  });

  test.each(['state', 'control'])('of a %s and a path constraint', async (role) => {
    const [x, u] = role === 'state' ? [name, 'u'] : ['x', name];
    const problem = optimalControl({ intervals: 4, duration: 1, scheme: 'hermite-simpson' })
      .state(x, { initial: 0, final: 1 })
      .control(u)
      .dynamics((all) => ({ [x]: all[u] }))
      .runningCost((all) => all[u].square())
      .path(name, (all) => all[u], { upper: 5 })
      .compile();
    const trajectory = throughJson(await problem.solve());
    expect(own(trajectory.states, x)[2]).toBeCloseTo(0.5, 6);
    expect(own(trajectory.costates, x)[2]).toBeCloseTo(-2, 5);
    expect(own(trajectory.controls, u)[2]).toBeCloseTo(1, 6);
    expect(problem.solveSync({ warmStart: trajectory, shift: 1 }).objective).toBeCloseTo(1, 6);
    expect(problem.solveSync({ warmStart: trajectory, initial: { [x]: -1 } }).objective).toBeCloseTo(4, 6);
    expect(htmlReport(trajectory)).not.toMatch(/native code|\[object /);
  });
});
