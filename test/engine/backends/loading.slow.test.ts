import { afterAll, describe, expect, it } from 'vitest';
import { backends } from '../../support/backends.js';
import { bindingDouble, scratchProjects } from './project.js';

const NODE = '@tensorflow/tfjs-node';
const NODE_GPU = '@tensorflow/tfjs-node-gpu';
const WASM = '@tensorflow/tfjs-backend-wasm';
const WEBGPU = '@tensorflow/tfjs-backend-webgpu';

const { run, remove } = scratchProjects();
afterAll(remove);

const solveOn = (backend: string, solve = 'solve') => `
  const { status, objective, warnings, stats } = await problem.${solve}({ backend: '${backend}' });
  const active = tf.getBackend() ?? null;
  tf.env().set('PROD', true);
  tf.scalar(1);
  return { status, objective, warnings, onDevice: stats.deviceProducts > 0, active, chosen: tf.getBackend(), loaded: globalThis.loaded };`;

const solved = { status: 'optimal', objective: expect.closeTo(64, 9), warnings: [], onDevice: true };
/** tfjs had chosen no backend before the solve, and afterwards chooses the one it would have. */
const undisturbed = { active: null, chosen: 'cpu' };
const refusal = (text: string) => ({ name: 'ModelError', message: expect.stringContaining(text) });
const [noWebGpu, noBinding] = ['webgpu', 'tensorflow'].map(
  (backend) => backends.find(({ name }) => name === backend)?.skip,
);

describe.each(['mjs', 'cjs'] as const)('the built package, from a .%s file', (format) => {
  it('loads wasm, and leaves the choice of backend to tfjs', async () => {
    const { result } = await run({ format, installed: [WASM] }, solveOn('wasm'));
    expect(result).toEqual({ ...solved, ...undisturbed });
  });

  it.skipIf(noWebGpu)('sets WebGPU up, and lets the process exit', async () => {
    const { result } = await run({ format, installed: ['webgpu', WEBGPU] }, solveOn('webgpu'));
    expect(result).toEqual({ ...solved, ...undisturbed });
  });

  it.skipIf(noBinding)('traces and solves with the tf of tfjs-node, and loads no second binding', async () => {
    const doubles = { [NODE_GPU]: bindingDouble(NODE_GPU) };
    const { result } = await run({ format, installed: [NODE], doubles, tfFrom: NODE }, solveOn('tensorflow'));
    expect(result).toEqual({ ...solved, active: 'tensorflow', chosen: 'tensorflow' });
  });

  it.skipIf(noBinding)('makes the backend of tfjs-node the active one when it is imported after a solve', async () => {
    const { result } = await run(
      { format, installed: [NODE] },
      `await problem.solve({ backend: 'tensorflow' });
      tf.env().set('PROD', true);
      tf.scalar(1);
      const before = tf.getBackend();
      const { node } = ${format === 'mjs' ? 'await import' : 'require'}('${NODE}');
      const png = await node.encodePng(tf.zeros([1, 1, 3], 'int32'));
      return [before, tf.getBackend(), String.fromCharCode(...png.slice(1, 4))];`,
    );
    expect(result).toEqual(['cpu', 'tensorflow', 'PNG']);
  });
});

describe.skipIf(noBinding)('the tensorflow backend', () => {
  const broken = 'throw new Error("libcudart.so not found")';

  it.each([
    ['prefers the GPU build', { [NODE_GPU]: bindingDouble(NODE_GPU) }, [NODE_GPU]],
    ['takes the only build', {}, undefined],
    ['passes over a GPU build that does not load', { [NODE_GPU]: broken }, undefined],
  ])('%s', async (_, doubles, loaded) => {
    const { result } = await run({ installed: [NODE], doubles }, solveOn('tensorflow', 'solveSync'));
    expect(result).toEqual({ ...solved, ...undisturbed, loaded });
  });

  it('runs there on a Node that has no util.isNullOrUndefined', async () => {
    const body = `delete require('util').isNullOrUndefined; ${solveOn('tensorflow')}`;
    expect((await run({ format: 'cjs', installed: [NODE] }, body)).result).toMatchObject(solved);
  });

  it('says why an installed build did not load', async () => {
    const { result } = await run({ doubles: { [NODE_GPU]: broken } }, solveOn('tensorflow'));
    expect(result).toEqual(refusal(`${NODE_GPU} is installed but did not load (libcudart.so not found)`));
  });
});

describe('starting a backend', () => {
  it('gives the install command for what is missing', async () => {
    const { result } = await run(
      {},
      `return Promise.all(['wasm', 'webgpu', 'tensorflow'].map((backend) =>
        problem.solve({ backend }).catch(({ name, message }) => ({ name, message }))));`,
    );
    const commands = [WASM, `webgpu ${WEBGPU}`, NODE_GPU].map((packages) => `npm install ${packages}`);
    expect(result).toEqual(commands.map(refusal));
  });

  it('says so when there is no adapter', async () => {
    const webgpu = 'exports.globals = {}; exports.create = () => ({ requestAdapter: async () => null });';
    const { result } = await run({ installed: [WEBGPU], doubles: { webgpu } }, solveOn('webgpu'));
    expect(result).toEqual(refusal('found no adapter. Install the driver'));
  });

  it('tells solveSync how to get wasm started, and that works', async () => {
    const early = await run({ installed: [WASM] }, solveOn('wasm', 'solveSync'));
    expect(early.result).toEqual(refusal("await tf.setBackend('wasm')"));
    const remedy = `await import('${WASM}'); await tf.setBackend('wasm');`;
    const { result } = await run({ installed: [WASM] }, remedy + solveOn('wasm', 'solveSync'));
    expect(result).toMatchObject(solved);
  });

  it('shares one wasm instance among solves and a tf.setBackend that all begin together', async () => {
    const { result } = await run(
      { installed: [WASM] },
      `await import('${WASM}');
      const options = { backend: 'wasm' };
      const [first, second] = await Promise.all([problem.solve(options), problem.solve(options), tf.setBackend('wasm')]);
      return [first.stats.deviceProducts, second.stats.deviceProducts, (await problem.solve(options)).stats.deviceProducts];`,
    );
    expect(result[2]).toBeGreaterThan(0);
    expect(result).toEqual([result[2], result[2], result[2]]);
  });

  it.each(['cpu', 'wasm'])('prints nothing on %s', async (backend) => {
    const body = `return (await problem.solve({ backend: '${backend}' })).status;`;
    expect(await run({ installed: [WASM] }, body)).toEqual({ result: 'optimal', stderr: '' });
  });
});
