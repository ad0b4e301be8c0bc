import type { Tensor } from '@tensorflow/tfjs';
import { type DeviceOperand, type DeviceStep, entryCount } from '../../core/device.js';
import { Copies, flipped, storedShape } from './copies.js';
import type { Memory } from './memory.js';

/** Transposes each matrix of a batch. */
const SWAP = [0, 2, 1];
/** libtensorflow gives a product with a vector one thread. So the matrix is cut into a batch of up to so many bands of rows. */
const BANDS = 8;

/** A tensor that stands for the entries of an array from `begin` on. */
interface Part {
  readonly values: Float64Array;
  readonly begin: number;
  tensor: Tensor;
}

/** The host's arrays as float32 tensors. All calls are for inside a computation of `Memory.read`. */
export class Tensors {
  private readonly copies = new Copies<Tensor>((tensor) => this.memory.release([tensor]));

  /** `takesTransposes` says whether the backend multiplies by a transpose as fast. If not, it is given transposed copies. */
  constructor(
    private readonly memory: Memory,
    private readonly takesTransposes: boolean,
  ) {}

  multiply(a: DeviceOperand, b: DeviceOperand): Tensor {
    return this.product(a, b, (operand) => this.stored(operand));
  }

  /** Operands without a version hold `input` and what the steps have added, and are 0 elsewhere. Returns `result`. */
  run(input: DeviceOperand, steps: readonly DeviceStep[], result: DeviceOperand): Tensor {
    const { tf } = this.memory;
    const parts: Part[] = [{ ...input, tensor: this.stored(input) }];
    const read = (operand: DeviceOperand): Tensor =>
      operand.version === undefined ? this.join(parts, operand) : this.stored(operand);
    const partAt = (operand: DeviceOperand): Part | undefined =>
      parts.find(
        ({ values, begin, tensor }) =>
          values === operand.values && begin === operand.begin && tensor.size === entryCount(operand),
      );
    const termOf = ({ kind, a, b, target }: DeviceStep): Tensor => {
      if (kind === 'product') return this.product(a, b, read);
      // Without broadcasting any shape will do, and the one that b has saves a kernel.
      const plain = entryCount(b) === entryCount(target) ? partAt(b)?.tensor : undefined;
      if (plain)
        return kind === 'sum' ? plain : tf.mul(read({ ...a, shape: plain.shape as [number, number, number] }), plain);
      return this.sumTo(kind === 'sum' ? read(b) : tf.mul(read(a), read(b)), target.shape);
    };
    for (const step of steps) {
      const [term, part] = [termOf(step), partAt(step.target)];
      const { values, begin } = step.target;
      if (part) part.tensor = tf.add(part.tensor, this.shaped(term, part.tensor.shape));
      else parts.push({ values, begin, tensor: term });
    }
    return this.join(parts, result);
  }

  private product(a: DeviceOperand, b: DeviceOperand, read: (operand: DeviceOperand) => Tensor): Tensor {
    const { tf } = this.memory;
    // A backend is quickest with the large matrix on the right as it lies, and 'wasm' packs a right operand only once.
    const isTurned =
      a.version !== undefined && entryCount(a) > entryCount(b) && (a.isTransposed || !this.takesTransposes);
    const [left, right] = isTurned ? [flipped(b), flipped(a)] : [a, b];
    const product = this.takesTransposes
      ? this.productOfStored(read(left), read(right), left, right)
      : tf.matMul(this.upright(left), this.upright(right));
    return isTurned ? tf.transpose(product, SWAP) : product;
  }

  /** A matrix times a vector goes by bands. A vector times a matrix is quicker still as two rows. */
  private productOfStored(a: Tensor, b: Tensor, left: DeviceOperand, right: DeviceOperand): Tensor {
    const { tf } = this.memory;
    const [[batch, rows, inner], [, , columns]] = [left.shape, right.shape];
    if (batch === 1 && columns === 1 && !left.isTransposed) {
      let bands = BANDS;
      while (rows % bands !== 0) bands--;
      const product = tf.matMul(this.shaped(a, [bands, rows / bands, inner]), this.shaped(b, [1, inner, 1]));
      return this.shaped(product, [1, rows, 1]);
    }
    if (rows > 1 || right.isTransposed) return tf.matMul(a, b, left.isTransposed, right.isTransposed);
    const twice = tf.tile(this.shaped(a, [batch, 1, inner]), [1, 2, 1]);
    return tf.slice(tf.matMul(twice, b), [0, 0, 0], [batch, 1, -1]);
  }

  /** libtensorflow sums along an axis several times faster as a product with ones. */
  private sumTo(terms: Tensor, [, rows, columns]: DeviceOperand['shape']): Tensor {
    const { tf } = this.memory;
    const [, height, width] = terms.shape as DeviceOperand['shape'];
    const ones = (shape: number[]): Tensor => tf.tensor(new Float32Array(shape[1] * shape[2]).fill(1), shape);
    const byRow = columns < width ? tf.matMul(terms, ones([1, width, 1])) : terms;
    return rows < height ? tf.matMul(ones([1, 1, height]), byRow) : byRow;
  }

  /** The sum of the parts, over the operand's entries. */
  private join(parts: readonly Part[], operand: DeviceOperand): Tensor {
    const { tf } = this.memory;
    const { values, begin } = operand;
    const [size, shape] = [entryCount(operand), storedShape(operand)];
    const terms = parts.flatMap(({ tensor, ...part }) => {
      const [from, to] = [Math.max(begin, part.begin), Math.min(begin + size, part.begin + tensor.size)];
      if (part.values !== values || from >= to) return [];
      const shared =
        to - from === tensor.size ? tensor : tf.slice(this.shaped(tensor, [tensor.size]), from - part.begin, to - from);
      const whole =
        to - from === size ? shared : tf.pad(this.shaped(shared, [to - from]), [[from - begin, begin + size - to]]);
      return this.shaped(whole, shape);
    });
    return terms.length > 0 ? terms.reduce((sum, term) => tf.add(sum, term)) : tf.zeros(shape);
  }

  /** On tfjs-node even a reshaping that changes nothing is a kernel. */
  private shaped(tensor: Tensor, shape: number[]): Tensor {
    const { tf } = this.memory;
    return tf.util.arraysEqual(tensor.shape, shape) ? tensor : tf.reshape(tensor, shape);
  }

  private stored(operand: DeviceOperand): Tensor {
    return this.kept(operand, storedShape(operand), () => this.upload(operand));
  }

  private upright(operand: DeviceOperand): Tensor {
    if (!operand.isTransposed) return this.stored(operand);
    return this.kept(operand, [operand.shape, 'transposed'], () =>
      this.memory.tf.transpose(this.upload(operand), SWAP),
    );
  }

  private kept(operand: DeviceOperand, form: unknown, make: () => Tensor): Tensor {
    return operand.version === undefined ? make() : this.copies.of(operand, form, () => this.memory.keep(make()));
  }

  private upload(operand: DeviceOperand): Tensor {
    const { values, begin, stride = 1 } = operand;
    const entries = new Float32Array(entryCount(operand));
    if (stride === 1) entries.set(values.subarray(begin, begin + entries.length));
    else for (let k = 0; k < entries.length; k++) entries[k] = values[begin + k * stride];
    return this.memory.tf.tensor(entries, storedShape(operand));
  }
}
