import * as tf from '@tensorflow/tfjs';

type BackendValues = tf.backend_util.BackendValues;

export interface Constant {
  readonly values: BackendValues;
  readonly shape: number[];
  readonly dtype: tf.DataType;
}

/** Runs tfjs's own kernel, in float32, for an operation on constants that has no lowering. */
export function runOnCpu(
  kernel: string,
  inputs: tf.NamedTensorMap,
  attributes: tf.NamedAttrMap,
  read: (tensor: tf.Tensor) => BackendValues,
): Constant | Constant[] {
  const backend = privateBackend();
  const upload = (tensor: tf.Tensor | undefined): tf.TensorInfo | undefined =>
    tensor ? write(backend, { values: read(tensor), shape: tensor.shape, dtype: tensor.dtype }) : undefined;
  const download = ({ dataId, shape, dtype }: tf.TensorInfo): Constant => ({
    values: backend.readSync(dataId),
    shape,
    dtype,
  });

  const uploaded = Array.isArray(inputs)
    ? inputs.map(upload)
    : Object.fromEntries(Object.entries(inputs).map(([name, tensor]) => [name, upload(tensor)]));
  const outputs = run(backend, kernel, uploaded, attributes);
  return Array.isArray(outputs) ? outputs.map(download) : download(outputs);
}

/** A cpu backend that tfjs's engine knows nothing of, that prints no greeting, and whose outputs are not counted. */
function privateBackend(): tf.KernelBackend {
  const backend = tf.findBackendFactory('cpu')() as tf.KernelBackend;
  return Object.assign(backend, {
    firstUse: false,
    makeOutput: (values: BackendValues, shape: number[], dtype: tf.DataType) =>
      write(backend, { values, shape, dtype }),
  });
}

function write(backend: tf.KernelBackend, { values, shape, dtype }: Constant): tf.TensorInfo {
  if (dtype !== 'complex64') return { dataId: backend.write(values, shape, dtype), shape, dtype };
  const { real, imag } = tf.backend_util.splitRealAndImagArrays(values as Float32Array);
  const part = (half: Float32Array): tf.TensorInfo => write(backend, { values: half, shape, dtype: 'float32' });
  return run(backend, 'Complex', { real: part(real), imag: part(imag) }, {}) as tf.TensorInfo;
}

function run(
  backend: tf.KernelBackend,
  kernel: string,
  inputs: object,
  attrs: tf.NamedAttrMap,
): tf.TensorInfo | tf.TensorInfo[] {
  const config = tf.getKernel(kernel, 'cpu') as tf.KernelConfig | undefined;
  if (!config) throw new Error("tfjs's cpu backend has no such kernel. Compute this before the callback runs");
  return config.kernelFunc({ inputs: inputs as tf.NamedTensorInfoMap, attrs, backend });
}
