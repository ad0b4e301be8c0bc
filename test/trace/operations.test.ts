import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect, test, vi } from 'vitest';
import { lowerings } from '../../src/trace/kernels/index.js';
import { OPERATION_NAMES, run, SHAPE } from '../model/random-expressions.js';
import { traceGraph } from './harness.js';

const page = readFileSync(new URL('../../docs/reference/operations.md', import.meta.url), 'utf8');
const table = [...page.matchAll(/^\| (Supported|Composed|Refused) +\|(.*?)\|(.*?)\|$/gm)].flatMap(
  ([, status, kernels, note]) => [...kernels.matchAll(/`(\w+)`/g)].map(([, name]) => ({ name, status, note })),
);
const having = (status) => table.filter((row) => row.status === status);
const namesOf = (rows) => rows.map(({ name }) => name).sort();

test('the table lists each of the kernels of tfjs once', () => {
  // tfjs exports each kernel's name under that name.
  const named = Object.keys(tf).filter((name) => tf[name] === name);
  const registered = tf.getKernelsForBackend('cpu').map(({ kernelName }) => kernelName);
  expect(namesOf(table)).toEqual([...new Set([...named, ...registered])].sort());
});

test('those that it calls supported are those that the tracer lowers', () => {
  expect(namesOf(having('Supported'))).toEqual([...lowerings.keys()].sort());
});

const COMPOSED = {
  BroadcastTo: (x) => x.broadcastTo([2, 2, 2]),
  LogicalXor: (x) => x.less(0).logicalXor(x.less(1)),
  LogSoftmax: (x) => x.logSoftmax(),
  MatrixBandPart: (x) => tf.linalg.bandPart(x, 0, 0),
  Pool: (x) => tf.pool(x.expandDims(2), 2, 'avg', 'valid'),
};

test.each(namesOf(having('Composed')))('%s is only a name, and its operation traces', (name) => {
  expect(tf.getKernel(name, 'cpu')).toBeUndefined();
  expect(() => traceGraph({ x: [2, 2] }, ({ x }) => COMPOSED[name](x))).not.toThrow();
});

test.each(having('Refused'))('$name is refused with the remedy in the table', ({ name, note }) => {
  const refused = () => traceGraph({ x: [2] }, ({ x }) => tf.engine().runKernel(name, { x }));
  expect(refused).toThrow(name);
  expect(refused).toThrow(note.trim());
});

test('the random expressions put a variable through every supported kernel that takes a tensor', () => {
  const unused = new Set(lowerings.keys());
  const lookUp = lowerings.get.bind(lowerings);
  const spy = vi.spyOn(lowerings, 'get').mockImplementation((kernel) => (graph, inputs, attributes) => {
    const kinds = Object.values(inputs).map(({ node }) => graph.node(node).kind);
    if (kinds.length === 0 || kinds.some((kind) => kind !== 'constant')) unused.delete(kernel);
    return lookUp(kernel)(graph, inputs, attributes);
  });
  for (const operation of OPERATION_NAMES) {
    traceGraph({ a: SHAPE, b: SHAPE }, ({ a, b }) => run([{ operation, operands: [0, 1] }], [a, b])[0]);
  }
  spy.mockRestore();
  expect([...unused]).toEqual([]);
});
