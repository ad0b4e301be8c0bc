import { checkKeys } from '../checks.js';
import type { CompiledModel } from '../solve/compiled-model.js';
import type { Layout } from '../layout.js';
import type { Point } from '../types.js';
import type { Nested } from '../values.js';
import type { Site, Workspace } from '../solve/workspace.js';

type ByName = Record<string, Nested>;

/** A point keeps only x and the parameters, and no workspace, so it stays right whatever the problem is used for afterwards. */
export function evaluate(model: CompiledModel, values: unknown = {}, options: { parameters?: unknown } = {}): Point {
  checkKeys(options, ['parameters'], 'evaluate', 'option');
  const { variables, constraints } = model;
  const site: Site = {
    x: variables.read(values, model.definition.start.slice(), 'values'),
    parameters: model.parameterValues(options.parameters),
  };

  function compute(layout: Layout, fill: (workspace: Workspace, out: Float64Array) => void): ByName {
    const out = new Float64Array(layout.size);
    const workspace = model.acquire();
    fill(workspace, out);
    model.release(workspace);
    return layout.write(out);
  }

  let objective = NaN;
  const rows = compute(constraints, (workspace, out) => (objective = workspace.evaluate(site, out)));
  return {
    objective: objective + 0,
    gradient: compute(variables, (workspace, out) => workspace.linearized(site).gradient(1, null, out)),
    constraints: rows,
    outputs: model.outputsAt(site.x, site.parameters),
    jacobianTimes(direction: unknown): ByName {
      const v = variables.vectorOf(direction, 'direction');
      return compute(constraints, (workspace, out) => workspace.linearized(site).jacobianTimes(v, out));
    },
    hessianTimes(direction: unknown, multipliers?: unknown): ByName {
      const v = variables.vectorOf(direction, 'direction');
      const y = multipliers === undefined ? null : constraints.vectorOf(multipliers, 'multipliers');
      return compute(variables, (workspace, out) => workspace.weighed(site, y).hessianTimes(v, out));
    },
  };
}
