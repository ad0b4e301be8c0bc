// Every path here adds an entry's terms to it one by one, in order. So all give the same bits, with SIMD or without.
import { REAL } from '../../wasm/assembler.js';
import { DOT_ROWS, type Simd, simdOver, TILE } from './simd.js';
import { clip } from './vector.js';
import { View } from './view.js';

/** Goto and van de Geijn's blocking: four rows of A stay in the first-level cache, and the packed B in the second. */
const BLOCK_DEPTH = 256;
const BLOCK_COLUMNS = 240;
const BLOCK_ROWS = 64;
/** With so few columns in B, packing A costs more than it saves. */
const THIN_COLUMNS = 48;
/** If A then lies by columns, as many are read at a time as fit in the first-level cache, but no fewer than 16. */
const THIN_ENTRIES = 3000;
const THIN_DEPTH = 16;
/** Lines that lie side by side are packed this far at a time, so that memory is read in a few long runs. */
const RUN_DEPTH = 8;
/** A processor fetches ahead along only one run in each page, so a larger matrix with shorter lines is read line by line. */
const CACHED_ENTRIES = 2e6;
const PAGE_BYTES = 4096;
/** With fewer multiplications than this, the calls cost more than SIMD gains. */
const MIN_SIMD_WORK = 100;

/** How a product is added. */
export interface Update {
  readonly sign: 1 | -1;
  /** A column, as the diagonal between A and B. */
  readonly weights?: View;
  /** Only this triangle is needed. Up to three entries beyond it, in each row, are then overwritten. */
  readonly triangle?: 'lower' | 'upper';
}

export const ADD: Update = { sign: 1 };
export const SUBTRACT: Update = { sign: -1 };

/** C += A·B, where A is rows × inner and B is inner × columns. It takes SIMD if they all lie in one arena. */
export function addProduct(c: View, a: View, b: View, rows: number, inner: number, columns: number, how: Update): void {
  const work = rows * inner * columns;
  if (work === 0) return;
  const { weights, sign } = how;
  const simd = work >= MIN_SIMD_WORK && simdOver(c.values);
  if (!simd || !shares(a, c, simd) || !shares(b, c, simd) || (weights && !shares(weights, c, simd))) {
    addWithoutSimd(c, a, b, rows, inner, columns, how);
  } else if (weights || (rows > 1 && columns > 1)) addBlocks(simd, c, a, b, rows, inner, columns, how);
  else if (columns === 1) addColumn(simd, c, a, b, rows, inner, sign);
  else addColumn(simd, flip(c, FLIPPED[0]), flip(b, FLIPPED[1]), flip(a, FLIPPED[2]), columns, inner, sign);
}

const NOTHING = new Float64Array(0);
const FLIPPED = [0, 1, 2].map(() => new View(NOTHING, 0, 0));

function flip(view: View, out: View): View {
  out.values = view.values;
  out.begin = view.begin;
  out.rowStride = view.columnStride;
  out.columnStride = view.rowStride;
  return out;
}

function shares(view: View, other: View, simd: Simd): boolean {
  return view.values === other.values || simdOver(view.values) === simd;
}

function addressOf(view: View, row: number, column: number): number {
  return view.values.byteOffset + REAL * view.indexOf(row, column);
}

function addBlocks(
  simd: Simd,
  c: View,
  a: View,
  b: View,
  rows: number,
  inner: number,
  columns: number,
  how: Update,
): void {
  const { sign, weights, triangle } = how;
  const packedB = simd.panels;
  const packedA = packedB + BLOCK_DEPTH * BLOCK_COLUMNS * REAL;
  const isByColumns = a.columnStride !== 1;
  const packsA = isByColumns && (columns > THIN_COLUMNS || a.rowStride !== 1);
  const blockDepth =
    isByColumns && !packsA ? clip(Math.floor(THIN_ENTRIES / rows), THIN_DEPTH, BLOCK_DEPTH) : BLOCK_DEPTH;
  const [aRow, aStep] = [REAL * (packsA ? 1 : a.rowStride), REAL * (packsA ? TILE : a.columnStride)];
  const [cRow, cColumn] = [REAL * c.rowStride, REAL * c.columnStride];
  // A few rows of A do not repay the packing of a B that can be read as it lies.
  const isPlain =
    b.columnStride === 1 && c.columnStride === 1 && columns % 2 === 0 && sign === 1 && !weights && !triangle;
  const packsB = !isPlain || rows > THIN_COLUMNS;
  const bStep = REAL * (packsB ? TILE : b.rowStride);
  const pairedTiles = isByColumns ? simd.tilesByColumns : simd.tilesByRows;
  const height = triangle ? TILE : BLOCK_ROWS;
  for (let k = 0; k < inner; k += blockDepth) {
    const depth = Math.min(blockDepth, inner - k);
    const aTile = TILE * (packsA ? depth * REAL : aRow);
    const bTile = TILE * REAL * (packsB ? depth : 1);
    const weight = weights ? addressOf(weights, k, 0) : simd.one;
    const weightStep = weights ? REAL * weights.rowStride : 0;
    for (let j = 0; j < columns; j += BLOCK_COLUMNS) {
      const end = Math.min(j + BLOCK_COLUMNS, columns);
      const firstRow = triangle === 'lower' ? j : 0;
      const rowEnd = triangle === 'upper' ? Math.min(rows, end) : rows;
      const panel = packsB ? packedB : addressOf(b, k, j);
      if (packsB)
        packLines(
          simd,
          addressOf(b, k, j),
          b.columnStride,
          b.rowStride,
          end - j,
          depth,
          packedB,
          weight,
          weightStep,
          sign,
        );
      for (let i = firstRow; i < rowEnd; i += height) {
        const inBlock = (i - firstRow) % BLOCK_ROWS;
        if (packsA && inBlock === 0) {
          const lines = Math.min(BLOCK_ROWS, rowEnd - i);
          packLines(simd, addressOf(a, i, k), a.rowStride, a.columnStride, lines, depth, packedA, simd.one, 0, 1);
        }
        const from = triangle === 'upper' ? Math.max(i, j) : j;
        const width = (triangle === 'lower' ? Math.min(i + TILE, end) : end) - from;
        const corner = addressOf(c, i, from);
        const left = packsA ? packedA + inBlock * depth * REAL : addressOf(a, i, k);
        const right = panel + (from - j) * depth * REAL;
        const lines = Math.min(height, rowEnd - i);
        const paired = c.columnStride !== 1 ? 0 : width % 2 === 0 ? width : width - (width % TILE);
        if (paired > 0)
          pairedTiles(corner, cRow, cColumn, left, aRow, aStep, aTile, right, bStep, bTile, lines, depth, paired);
        if (paired === width) continue;
        const [rest, restOfB] = [corner + paired * REAL, right + paired * depth * REAL];
        simd.tiles(rest, cRow, cColumn, left, aRow, aStep, aTile, restOfB, bStep, bTile, lines, depth, width - paired);
      }
    }
  }
}

function packLines(
  simd: Simd,
  from: number,
  lineStride: number,
  step: number,
  lines: number,
  depth: number,
  to: number,
  weights: number,
  weightStep: number,
  sign: number,
): void {
  const run = lineStride < step && lines > 2 * TILE ? RUN_DEPTH : depth;
  for (let k = 0; k < depth; k += run) {
    const [source, target, weight] = [from + k * step * REAL, to + k * TILE * REAL, weights + k * weightStep];
    const length = Math.min(run, depth - k);
    simd.pack(
      source,
      lineStride * REAL,
      step * REAL,
      lines,
      length,
      target,
      depth * TILE * REAL,
      weight,
      weightStep,
      sign,
    );
  }
}

function addColumn(simd: Simd, y: View, a: View, x: View, rows: number, inner: number, sign: number): void {
  const [aStep, xStep] = [REAL * a.columnStride, REAL * x.rowStride];
  const paired = a.rowStride === 1 && y.rowStride === 1 ? rows & ~1 : 0;
  const isStreamed = rows * inner > CACHED_ENTRIES && aStep < PAGE_BYTES;
  const inFours = isStreamed ? 0 : inner & ~3;
  if (paired > 0 && inFours > 0) {
    simd.fourColumns(addressOf(y, 0, 0), addressOf(a, 0, 0), aStep, addressOf(x, 0, 0), xStep, paired, inFours, sign);
  }
  if (paired > 0 && inFours < inner) {
    const [column, factor] = [addressOf(a, 0, inFours), addressOf(x, inFours, 0)];
    simd.oneColumn(addressOf(y, 0, 0), column, aStep, factor, xStep, paired, inner - inFours, sign);
  }
  if (paired < rows) addDots(simd, y, a, x, paired, rows, inner, sign);
}

/** The rows taken together lie far apart, so that memory is read in a few long runs. */
function addDots(simd: Simd, y: View, a: View, x: View, begin: number, end: number, inner: number, sign: number): void {
  const [yNext, aNext, aStep, xStep] = [
    REAL * y.rowStride,
    REAL * a.rowStride,
    REAL * a.columnStride,
    REAL * x.rowStride,
  ];
  const paired = aStep === REAL && xStep === REAL ? inner & ~1 : 0;
  for (let i = begin; i < end;) {
    const rows = Math.min(DOT_ROWS, end - i);
    const gap = Math.floor((end - i) / rows);
    const result = addressOf(y, i, 0);
    for (let k = 0, depth = paired || inner; k < inner; k += depth, depth = inner - k) {
      const dots = k < paired ? simd.pairedDots : simd.dots;
      const [row, factors] = [addressOf(a, i, k), addressOf(x, k, 0)];
      dots(result, gap * yNext, yNext, row, gap * aNext, aStep, aNext, factors, xStep, rows, gap, depth, sign);
    }
    i += rows * gap;
  }
}

/** Four rows at a time, of which any past the last repeat it. */
function addWithoutSimd(c: View, a: View, b: View, rows: number, inner: number, columns: number, how: Update): void {
  const { sign, weights, triangle } = how;
  const [out, left, right] = [c.values, a.values, b.values];
  const [aStep, bStep] = [a.columnStride, b.rowStride];
  for (let i = 0; i < rows; i += TILE) {
    const [i1, i2, i3] = [Math.min(1, rows - 1 - i), Math.min(2, rows - 1 - i), Math.min(3, rows - 1 - i)];
    const [a1, a2, a3] = [i1 * a.rowStride, i2 * a.rowStride, i3 * a.rowStride];
    const [c1, c2, c3] = [i1 * c.rowStride, i2 * c.rowStride, i3 * c.rowStride];
    const end = triangle === 'lower' ? Math.min(i + TILE, columns) : columns;
    for (let j = triangle === 'upper' ? i : 0; j < end; j++) {
      const at = c.indexOf(i, j);
      // prettier-ignore
      let s0 = out[at], s1 = out[at + c1], s2 = out[at + c2], s3 = out[at + c3];
      for (let k = 0, p = a.indexOf(i, 0), q = b.indexOf(0, j); k < inner; k++, p += aStep, q += bStep) {
        const factor = right[q] * (weights ? sign * weights.values[weights.indexOf(k, 0)] : sign);
        s0 += left[p] * factor;
        s1 += left[p + a1] * factor;
        s2 += left[p + a2] * factor;
        s3 += left[p + a3] * factor;
      }
      out[at] = s0;
      out[at + c1] = s1;
      out[at + c2] = s2;
      out[at + c3] = s3;
    }
  }
}
