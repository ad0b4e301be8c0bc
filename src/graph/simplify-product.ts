import type { NodeId, ProductShape } from './graph.js';
import { indicesBelow } from './indices.js';
import type { NodeWriter } from './node-writer.js';

/** With this few terms, a dense product's tighter loop gains nothing. */
const FEW_TERMS = 4096;
/** A term of a linear node costs an index as well, so it pays only when most of the constant is zero. */
const SPARSE_FRACTION = 0.25;

/** A product with at most one constant factor as a linear node, where that is the better form. */
export function simplifyProduct(graph: NodeWriter, a: NodeId, b: NodeId, shape: ProductShape): NodeId | undefined {
  const { batch, rows, inner, columns } = shape;
  const [left, right] = [graph.node(a), graph.node(b)];
  if (left.kind === 'constant') {
    const terms = countNonzeros(left.values) * columns;
    if (!prefersLinear(terms, rows, shape)) return undefined;
    return linearProduct(graph, b, nonzerosByLine(left.values, batch, rows, inner, inner, 1), 'left', shape);
  }
  if (right.kind === 'constant') {
    const terms = countNonzeros(right.values) * rows;
    if (!prefersLinear(terms, columns, shape)) return undefined;
    return linearProduct(graph, a, nonzerosByLine(right.values, batch, columns, inner, 1, columns), 'right', shape);
  }
  // Written entry by entry, x·x shows itself as a sum of squares.
  return rows === 1 && columns === 1 ? sumRuns(graph, graph.apply('multiply', a, b), batch, inner) : undefined;
}

/** The sums of `count` runs of `length` consecutive entries. */
export function sumRuns(graph: NodeWriter, x: NodeId, count: number, length: number): NodeId {
  const starts = new Int32Array(count + 1);
  for (let run = 1; run <= count; run++) starts[run] = run * length;
  const indices = indicesBelow(count * length);
  return graph.linear([x], starts, indices, new Float64Array(indices.length).fill(1));
}

/** A constant of one line is a vector, and gives no more terms than the other factor has entries. */
function prefersLinear(terms: number, lines: number, { batch, rows, inner, columns }: ProductShape): boolean {
  return lines === 1 || terms <= FEW_TERMS || terms <= SPARSE_FRACTION * batch * rows * inner * columns;
}

function countNonzeros(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) count++;
  return count;
}

/** The nonzeros of each row of a left factor, or each column of a right one, and their places along the inner axis. */
interface Lines {
  readonly starts: number[];
  readonly places: number[];
  readonly weights: number[];
}

function nonzerosByLine(
  values: Float64Array,
  batch: number,
  count: number,
  inner: number,
  lineStride: number,
  innerStride: number,
): Lines {
  const lines: Lines = { starts: [0], places: [], weights: [] };
  for (let matrix = 0; matrix < batch; matrix++) {
    for (let line = 0; line < count; line++) {
      const first = matrix * count * inner + line * lineStride;
      for (let place = 0; place < inner; place++) {
        const weight = values[first + place * innerStride];
        if (weight === 0) continue;
        lines.places.push(place);
        lines.weights.push(weight);
      }
      lines.starts.push(lines.places.length);
    }
  }
  return lines;
}

function linearProduct(
  graph: NodeWriter,
  x: NodeId,
  lines: Lines,
  side: 'left' | 'right',
  { batch, rows, inner, columns }: ProductShape,
): NodeId {
  const terms = lines.places.length * (side === 'left' ? columns : rows);
  const starts = new Int32Array(batch * rows * columns + 1);
  const indices = new Int32Array(terms);
  const weights = new Float64Array(terms);
  const stride = side === 'left' ? columns : 1;
  let entry = 0;
  let term = 0;
  for (let matrix = 0; matrix < batch; matrix++) {
    for (let row = matrix * rows; row < (matrix + 1) * rows; row++) {
      for (let column = 0; column < columns; column++) {
        const line = side === 'left' ? row : matrix * columns + column;
        const first = side === 'left' ? matrix * inner * columns + column : row * inner;
        for (let k = lines.starts[line]; k < lines.starts[line + 1]; k++, term++) {
          indices[term] = first + lines.places[k] * stride;
          weights[term] = lines.weights[k];
        }
        starts[++entry] = term;
      }
    }
  }
  return graph.linear([x], starts, indices, weights);
}
