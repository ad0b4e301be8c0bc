import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GraphBuilder } from '../../src/graph/builder.js';
import { evaluateNode, interpret } from '../../src/graph/interpret.js';

const ints = (...values) => Int32Array.from(values);
const floats = (...values) => Float64Array.from(values);

function withVariable(size) {
  const builder = new GraphBuilder();
  return { builder, x: builder.variable(size) };
}

function valuesOf(builder, node, point) {
  return [...interpret(builder.finish(builder.scalar(0), [node]), Float64Array.from(point), floats()).rows];
}

test('finish drops what is unreachable, and keeps the offsets', () => {
  const { builder, x } = withVariable(2);
  builder.apply('exp', x);
  builder.parameter(3);
  const sum = builder.apply('add', builder.variable(1), builder.parameter(1));
  expect(builder.finish(sum, [])).toEqual({
    nodes: [
      { kind: 'variable', size: 1, offset: 2 },
      { kind: 'parameter', size: 1, offset: 3 },
      { kind: 'elementwise', size: 1, name: 'add', inputs: [0, 1] },
    ],
    variableCount: 3,
    parameterCount: 4,
    objective: 2,
    constraints: [],
  });
});

test('a deep chain needs no deep stack', () => {
  const { builder, x } = withVariable(1);
  let total = builder.apply('square', x);
  for (let i = 0; i < 200_000; i++) total = builder.apply('add', total, builder.scalar(1));
  expect(valuesOf(builder, builder.apply('sqrt', total), [3])).toEqual([Math.sqrt(200_009)]);
});

describe('elementwise', () => {
  test('constants fold, and −0 is not 0', () => {
    const builder = new GraphBuilder();
    const zeros = builder.gather([builder.scalar(0), builder.scalar(-0)], ints(0, 1));
    expect(builder.node(builder.apply('reciprocal', zeros)).values).toEqual(floats(Infinity, -Infinity));
  });

  test('identities vanish, but the size stays', () => {
    const { builder, x } = withVariable(2);
    const [zeros, ones] = [builder.constant(floats(0, 0)), builder.constant(floats(1, 1))];
    expect(builder.apply('add', zeros, x)).toBe(x);
    expect(builder.apply('subtract', x, zeros)).toBe(x);
    expect(builder.apply('multiply', ones, x)).toBe(x);
    expect(builder.apply('divide', x, ones)).toBe(x);
    expect(builder.apply('negate', builder.apply('negate', x))).toBe(x);
    expect(valuesOf(builder, builder.apply('multiply', builder.variable(1), ones), [0, 0, 7])).toEqual([7, 7]);
  });

  test('zero times NaN is still NaN', () => {
    const { builder, x } = withVariable(1);
    expect(valuesOf(builder, builder.apply('multiply', builder.scalar(0), builder.apply('log', x)), [-1])).toEqual([
      NaN,
    ]);
  });

  test.each([-3, -1, -0.5, 0, 0.5, 1, 2, 5, 16])('the power %d needs no pow', (exponent) => {
    const { builder, x } = withVariable(2);
    const power = builder.apply('pow', x, builder.constant(floats(exponent, exponent)));
    expect(builder.finish(x, [power]).nodes.map((node) => node.name)).not.toContain('pow');
    expect(valuesOf(builder, power, [4, 0.25])).toEqual([4 ** exponent, 0.25 ** exponent]);
  });

  test('a norm is a root of squares, and its square is the sum again', () => {
    const { builder, x } = withVariable(2);
    const squares = builder.apply('pow', builder.apply('abs', x), builder.scalar(2));
    expect(builder.node(squares)).toMatchObject({ name: 'square', inputs: [x] });
    const weighted = (...weights) => builder.linear([squares], ints(0, 2), ints(0, 1), floats(...weights));
    const sum = weighted(1, 3);
    const norm = builder.apply('sqrt', sum);
    expect(builder.node(norm).name).toBe('rootOfSquares');
    expect(builder.apply('multiply', norm, norm)).toBe(sum);

    const dot = builder.product(x, x, { batch: 1, rows: 1, inner: 2, columns: 1 });
    expect(builder.node(builder.apply('sqrt', dot)).name).toBe('rootOfSquares');
    expect(valuesOf(builder, builder.apply('square', builder.apply('sqrt', weighted(1, -1))), [1, 2])).toEqual([NaN]);
  });
});

describe('gathers', () => {
  test('a slice of a stack is the part itself', () => {
    const builder = new GraphBuilder();
    const parts = [builder.variable(2), builder.variable(2), builder.variable(1)];
    const stack = builder.gather(parts, ints(0, 1, 2, 3, 4));
    expect(builder.gather([stack], ints(2, 3))).toBe(parts[1]);
    expect(builder.node(builder.gather([stack], ints(4, 0))).inputs).toEqual([parts[2], parts[0]]);
  });

  test('any nest of gathers picks the same entries as arrays do', () => {
    const gather = fc.tuple(fc.array(fc.nat(), { minLength: 1, maxLength: 3 }), fc.array(fc.nat(), { maxLength: 6 }));
    const property = fc.property(fc.array(gather, { minLength: 1, maxLength: 8 }), (gathers) => {
      const { builder, x } = withVariable(3);
      const pool = [
        { node: x, values: [1, 2, 3] },
        { node: builder.variable(1), values: [4] },
        { node: builder.constant(floats(5, 6)), values: [5, 6] },
      ];
      for (const [choices, places] of gathers) {
        const inputs = choices.map((choice) => pool[choice % pool.length]);
        const entries = inputs.flatMap((input) => input.values);
        const indices = entries.length > 0 ? places.map((place) => place % entries.length) : [];
        const nodes = inputs.map((input) => input.node);
        pool.push({ node: builder.gather(nodes, ints(...indices)), values: indices.map((index) => entries[index]) });
      }
      for (const { node, values } of pool) expect(valuesOf(builder, node, [1, 2, 3, 4])).toEqual(values);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('a product with a constant', () => {
  const order = 200;
  const timesVector = (entry) => {
    const { builder, x } = withVariable(order);
    const matrix = Float64Array.from({ length: order ** 2 }, (_, k) => entry(Math.floor(k / order), k % order));
    return builder.node(
      builder.product(builder.constant(matrix), x, { batch: 1, rows: order, inner: order, columns: 1 }),
    );
  };

  test('loses its zeros when banded', () => {
    expect(timesVector((i, j) => (Math.abs(i - j) <= 1 ? 2 : 0)).weights).toHaveLength(3 * order - 2);
  });

  test('stays a product when big and dense', () => {
    expect(timesVector((i, j) => 1 + i + j).kind).toBe('product');
  });

  test('has the value of the dense product, on either side', () => {
    const length = fc.integer({ min: 1, max: 3 });
    const shapes = fc.record({ batch: length, rows: length, inner: length, columns: length });
    const entries = fc.array(fc.integer({ min: -1, max: 2 }), { minLength: 27, maxLength: 27 });
    const property = fc.property(shapes, entries, entries, fc.boolean(), (shape, first, second, onLeft) => {
      const { batch, rows, inner, columns } = shape;
      const left = floats(...first.slice(0, batch * rows * inner));
      const right = floats(...second.slice(0, batch * inner * columns));
      const point = onLeft ? right : left;
      const { builder, x } = withVariable(point.length);
      const node = onLeft
        ? builder.product(builder.constant(left), x, shape)
        : builder.product(x, builder.constant(right), shape);
      const dense = evaluateNode({ kind: 'product', size: batch * rows * columns, inputs: [0, 1], ...shape }, [
        left,
        right,
      ]);
      expect(valuesOf(builder, node, point)).toEqual([...dense]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
