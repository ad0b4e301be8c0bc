import type { KernelBackend } from '@tensorflow/tfjs';
import { ModelError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import type { Binding } from './float64.js';
import { restoreIsNullOrUndefined } from './node-host.js';
import { demand, failure, loadPlugin, loadTensorflow, loadTfjs } from './packages.js';
import { engineOf, enrol, runOn, type Factory, type Tfjs } from './registry.js';
import { startWebGpu } from './webgpu.js';

export type BackendName = 'tensorflow' | 'webgpu' | 'wasm' | 'cpu';

export interface Backend {
  readonly name: string;
  readonly tf: Tfjs;
  /** Whether `dataSync` works. */
  readonly isSynchronous: boolean;
  readonly isGpu: boolean;
  /** Only tfjs-node has one. */
  readonly binding: Binding | undefined;
  /** Makes this the active backend for synchronous work, and then puts the user's back. */
  run<Result>(work: () => Result): Result;
}

const WASM = '@tensorflow/tfjs-backend-wasm';

/** Backends on their way up, so that solves begun together share one. These promises never reject. */
const starting = new Map<BackendName, Promise<KernelBackend | ModelError>>();

/** Loads and starts a backend, unless the user or an earlier solve has. Yields promises only if `canWait`. */
export function* openBackend(name: BackendName, canWait: boolean): Task<Backend> {
  const isSynchronous = name !== 'webgpu';
  if (!isSynchronous && !canWait) {
    throw new ModelError(
      `backend "${name}" cannot be read synchronously. Use await solve(), or choose another backend`,
    );
  }
  if (name === 'tensorflow') restoreIsNullOrUndefined();
  const tf = loadTfjs(name);
  const instance = engineOf(tf).registry[name] ?? (yield* start(tf, name, canWait));
  // The cpu backend advertises tfjs-node on its first use.
  if ('firstUse' in instance) instance.firstUse = false;
  const isGpu = name === 'webgpu' || ('isUsingGpuDevice' in instance && instance.isUsingGpuDevice === true);
  const { binding } = instance as { binding?: Binding };
  return { name, tf, isSynchronous, isGpu, binding, run: (work) => runOn(tf, name, instance, work) };
}

function* start(tf: Tfjs, name: BackendName, canWait: boolean): Task<KernelBackend> {
  if (name === 'cpu' || name === 'tensorflow') return startAtOnce(tf, name);
  if (name === 'wasm' && !engineOf(tf).registryFactory.wasm) demand(name, [WASM]);
  if (!canWait) {
    throw new ModelError(
      `backend "${name}" starts asynchronously. Use await solve(), or first import ${WASM} and ` +
        `await tf.setBackend('${name}')`,
    );
  }
  const started = starting.get(name) ?? startInTime(tf, name).finally(() => starting.delete(name));
  starting.set(name, started);
  let outcome!: KernelBackend | ModelError;
  yield started.then((result) => (outcome = result));
  if (outcome instanceof ModelError) throw outcome;
  return outcome;
}

function startAtOnce(tf: Tfjs, name: 'cpu' | 'tensorflow'): KernelBackend {
  const { registry, registryFactory } = engineOf(tf);
  if (name === 'tensorflow' && !registryFactory.tensorflow) loadTensorflow(tf);
  try {
    return registry[name] ?? enrol(tf, name, registrationOf(tf, name).factory() as KernelBackend);
  } catch (error) {
    throw startFailure(name, error);
  }
}

async function startInTime(tf: Tfjs, name: 'wasm' | 'webgpu'): Promise<KernelBackend | ModelError> {
  const engine = engineOf(tf);
  try {
    // The user may have called tf.setBackend without waiting for it.
    if (engine.backendName === name && engine.pendingBackendInit) await engine.pendingBackendInit;
    const instance = engine.registry[name] ?? (await (name === 'wasm' ? startWasm(tf) : startWebGpu(tf)));
    return enrol(tf, name, engine.registry[name] ?? instance);
  } catch (error) {
    return startFailure(name, error);
  }
}

async function startWasm(tf: Tfjs): Promise<KernelBackend> {
  if (!engineOf(tf).registryFactory.wasm) loadPlugin(tf, 'wasm', WASM);
  const registration = registrationOf(tf, 'wasm');
  const { factory } = registration;
  const started = factory();
  // A tf.setBackend in the meantime must get this instance, or it would bind the kernels to another.
  registration.factory = (): ReturnType<Factory> => started;
  try {
    return await started;
  } finally {
    registration.factory = factory;
  }
}

function registrationOf(tf: Tfjs, name: BackendName): { factory: Factory } {
  const registration = engineOf(tf).registryFactory[name];
  if (!registration) throw new Error('it is not registered with tfjs');
  return registration;
}

function startFailure(name: BackendName, error: unknown): ModelError {
  if (error instanceof ModelError) return error;
  return failure(name, 'it did not start', error, 'Check its installation, or choose another backend');
}
