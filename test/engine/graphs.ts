import { FUNCTIONS } from '../../src/graph/functions.js';

/** Writes graphs node by node, with no simplification, so that the engine meets exactly what a test means. */
export class RawGraph {
  nodes = [];
  variableCount = 0;
  parameterCount = 0;

  push(node) {
    return this.nodes.push(node) - 1;
  }

  size(id) {
    return this.nodes[id].size;
  }

  variable(size) {
    return this.push({ kind: 'variable', size, offset: (this.variableCount += size) - size });
  }

  parameter(size) {
    return this.push({ kind: 'parameter', size, offset: (this.parameterCount += size) - size });
  }

  constant(values) {
    return this.push({ kind: 'constant', size: values.length, values: Float64Array.from(values) });
  }

  gather(inputs, indices) {
    return this.push({ kind: 'gather', size: indices.length, inputs, indices: Int32Array.from(indices) });
  }

  /** Each row is a list of [index, weight]. */
  linear(inputs, rows) {
    const starts = new Int32Array(rows.length + 1);
    rows.forEach((row, i) => (starts[i + 1] = starts[i] + row.length));
    const indices = Int32Array.from(rows.flat(), ([index]) => index);
    const weights = Float64Array.from(rows.flat(), ([, weight]) => weight);
    return this.push({ kind: 'linear', size: rows.length, inputs, starts, indices, weights });
  }

  sum(id) {
    return this.linear([id], [times(this.size(id), (i) => [i, 1])]);
  }

  apply(name, ...inputs) {
    const size = inputs.map((id) => this.size(id)).find((size) => size !== 1) ?? 1;
    return this.push({ kind: 'elementwise', size, name, inputs });
  }

  product(left, right, batch, rows, inner, columns) {
    const size = batch * rows * columns;
    return this.push({ kind: 'product', size, inputs: [left, right], batch, rows, inner, columns });
  }

  finish(objective, constraints = []) {
    const { nodes, variableCount, parameterCount } = this;
    return { nodes, variableCount, parameterCount, objective, constraints };
  }
}

export function times(count, make) {
  return Array.from({ length: count }, (_, i) => make(i));
}

/** Graphs of every node kind and function, whose arguments are kept inside the functions' domains. */
export function randomGraph(random) {
  const { below, signed, vector, pick } = random;
  const g = new RawGraph();
  const pool = [g.variable(1 + below(4)), g.parameter(2), g.constant(vector(3)), g.variable(1), g.variable(below(3))];
  const any = () => (below(2) ? pool.at(-1) : pick(pool));
  const number = (value) => g.constant([value]);
  const someInputs = () => {
    const inputs = [...times(below(3), any), pick(pool.filter((id) => g.size(id) > 0))];
    return [inputs, inputs.reduce((total, id) => total + g.size(id), 0)];
  };
  const gather = (size) => {
    const [inputs, total] = someInputs();
    const indices = times(size, () => below(total));
    return g.gather(inputs, indices);
  };
  const sized = (size) => {
    const id = any();
    return g.size(id) === size ? id : gather(size);
  };
  const operand = (size) => (below(4) ? sized(size) : sized(1));
  const small = (id) => g.apply('multiply', number(0.7), g.apply('sin', id));
  const positive = (id) => g.apply('add', small(id), number(2));
  const domains = {
    ...Object.fromEntries(['tan', 'asin', 'acos', 'atanh', 'log1p'].map((name) => [name, [small]])),
    ...Object.fromEntries(['exp', 'expm1', 'sinh', 'cosh', 'square'].map((name) => [name, [small]])),
    ...Object.fromEntries(['reciprocal', 'sqrt', 'rootOfSquares', 'log', 'acosh'].map((name) => [name, [positive]])),
    divide: [undefined, positive],
    atan2: [undefined, positive],
    pow: [positive, small],
    select: [(id) => g.apply('less', id, number(signed()))],
  };

  const elementwise = () => {
    const name = pick(below(3) ? Object.keys(FUNCTIONS) : ['multiply', 'add', 'subtract']);
    const size = g.size(pool.at(-1)) || below(3);
    const args = times(FUNCTIONS[name].arity, (k) => (domains[name]?.[k] ?? ((id) => id))(operand(size)));
    return g.apply(name, ...args);
  };
  const linear = () => {
    const [inputs, total] = someInputs();
    const rows = times(below(5), () => times(below(4), () => [below(total), signed()]));
    return g.linear(inputs, rows);
  };
  const longSum = () => {
    const size = 1 + below(3);
    let sum = sized(size);
    for (let k = below(14); k >= 0; k--) {
      const term = below(2) ? operand(size) : g.apply('multiply', operand(size), g.constant(vector(size)));
      sum = g.apply(pick(['add', 'subtract']), below(5) ? sum : g.apply('negate', sum), term);
    }
    return g.apply('multiply', number(0.25), sum);
  };
  const product = () => {
    const [batch, rows, inner, columns] = [1 + below(2), 1 + below(5), below(6), 1 + below(3)];
    const factor = (size) => (below(3) ? sized(size) : g.constant(vector(size)));
    return g.product(factor(batch * rows * inner), factor(batch * inner * columns), batch, rows, inner, columns);
  };
  const makers = [elementwise, elementwise, elementwise, elementwise, linear, longSum, product, () => gather(below(5))];

  for (let count = 1 + below(14); count > 0; count--) pool.push(pick(makers)());
  return g.finish(g.sum(pool.at(-1)), times(below(4), any));
}
