import { type DeviceOperand, entryCount } from '../../core/device.js';
import { Copies, storedShape } from './copies.js';

interface Attribute {
  readonly name: string;
  readonly type: number;
  readonly value: number | boolean;
}

/** What tfjs-node's native addon offers. It is no part of tfjs's public interface. */
export interface Binding {
  readonly TF_INT32: number;
  readonly TF_ATTR_TYPE: number;
  readonly TF_ATTR_BOOL: number;
  createTensor(shape: number[], type: number, values: Int32Array): number;
  executeOp(name: string, attributes: Attribute[], inputs: number[], outputCount: number): { id: number }[];
  tensorDataSync(id: number): Int32Array;
  deleteTensor(id: number): void;
}

/** TensorFlow's DT_DOUBLE, which the addon does not name. */
const DOUBLE = 2;

/** Matrix products in float64 on libtensorflow. The addon moves no doubles, so they travel as pairs of integers. */
export class Float64Products {
  private readonly copies = new Copies<number>((id) => this.binding.deleteTensor(id));
  /** The tensors of the present product that are not kept. */
  private readonly temporaries: number[] = [];

  constructor(private readonly binding: Binding) {}

  multiply(a: DeviceOperand, b: DeviceOperand, out: Float64Array, first: number): void {
    const { binding, temporaries } = this;
    const flag = (name: string, value: boolean): Attribute => ({ name, type: binding.TF_ATTR_BOOL, value });
    try {
      const attributes = [this.type('T', DOUBLE), flag('adj_x', a.isTransposed), flag('adj_y', b.isTransposed)];
      const product = this.run('BatchMatMul', attributes, [this.tensorOf(a), this.tensorOf(b)]);
      const { buffer, byteOffset, length } = binding.tensorDataSync(this.cast(product, DOUBLE, binding.TF_INT32));
      out.set(new Float64Array(buffer, byteOffset, length / 2), first);
    } finally {
      for (const id of temporaries.splice(0)) binding.deleteTensor(id);
    }
  }

  dispose(): void {
    this.copies.clear();
  }

  private tensorOf(operand: DeviceOperand): number {
    if (operand.version === undefined) return this.upload(operand);
    return this.copies.of(operand, storedShape(operand), () => {
      this.upload(operand);
      return this.temporaries.pop()!;
    });
  }

  private upload(operand: DeviceOperand): number {
    const { binding, temporaries } = this;
    const { buffer, byteOffset } = operand.values.subarray(operand.begin);
    const pairs = new Int32Array(buffer, byteOffset, 2 * entryCount(operand));
    temporaries.push(binding.createTensor([...storedShape(operand), 2], binding.TF_INT32, pairs));
    return this.cast(temporaries.at(-1)!, binding.TF_INT32, DOUBLE);
  }

  private cast(id: number, from: number, to: number): number {
    return this.run('Bitcast', [this.type('T', from), this.type('type', to)], [id]);
  }

  private run(name: string, attributes: Attribute[], inputs: number[]): number {
    const [{ id }] = this.binding.executeOp(name, attributes, inputs, 1);
    this.temporaries.push(id);
    return id;
  }

  private type(name: string, value: number): Attribute {
    return { name, type: this.binding.TF_ATTR_TYPE, value };
  }
}
