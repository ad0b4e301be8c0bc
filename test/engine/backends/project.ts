import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execute, install, place } from '../../support/package.js';

/** For the GPU build, which no test machine can run: registers tfjs's CPU kernels as it would its own. */
export const bindingDouble = (name: string) => `
  const tf = require('@tensorflow/tfjs');
  (globalThis.loaded ??= []).push(${JSON.stringify(name)});
  for (const kernel of tf.getKernelsForBackend('cpu')) tf.registerKernel({ ...kernel, backendName: 'tensorflow' });
  tf.registerBackend('tensorflow', () => Object.assign(tf.findBackendFactory('cpu')(), { firstUse: false }), 3);
  tf.setBackend('tensorflow');
  module.exports = tf;`;

interface Project {
  /** Real packages, besides tfjs. */
  installed?: string[];
  /** The source of stand-ins, by package name. */
  doubles?: Record<string, string>;
  format?: 'mjs' | 'cjs';
  /** The package that the program gets `tf` from. */
  tfFrom?: string;
}

/** Runs programs in projects that have installed the package, and only what each one names. */
export function scratchProjects() {
  const scratch = mkdtempSync(join(tmpdir(), 'saddlepoint-backends-'));

  /** `body` has `tf` and `problem`, whose least value is 64 and which is large enough for a backend. Resolves to what it returns, once Node exits. */
  async function run({ installed = [], doubles = {}, format = 'mjs', tfFrom }: Project, body: string) {
    const project = mkdtempSync(join(scratch, 'project-'));
    await install(project, ['@tensorflow/tfjs', ...installed]);
    for (const [name, source] of Object.entries(doubles)) writeFileSync(place(project, name, 'index.js'), source);

    const load = format === 'mjs' ? 'await import' : 'require';
    const program = `
      const tfjs = ${load}('${tfFrom ?? '@tensorflow/tfjs'}');
      const tf = tfjs.default ?? tfjs;
      const { model } = ${load}('saddlepoint');
      const problem = model()
        .parameter('A', Array.from({ length: 256 }, (_, i) => Array.from({ length: 256 }, (_, j) => (i === j) + 1 / 256)))
        .variable('x', { shape: [256, 128] })
        .minimize(({ A, x }) => A.matMul(x).sub(tf.scalar(1)).square().sum().add(64));
      (async () => { ${body} })()
        .catch(({ name, message }) => ({ name, message }))
        .then((result) => console.log(JSON.stringify(result)));`;
    writeFileSync(join(project, `main.${format}`), program);
    // A test runner's NODE_PATH would let the project see packages that it has not installed.
    const env = { ...process.env, NODE_PATH: '' };
    const { stdout, stderr } = await execute(process.execPath, [`main.${format}`], {
      cwd: project,
      env,
      timeout: 50_000,
    });
    return { result: JSON.parse(stdout), stderr };
  }

  return { run, remove: () => rmSync(scratch, { recursive: true, force: true }) };
}
