export { compile } from './compile.js';
export { CompiledEngine } from './engine.js';
export type { Plan } from './plan.js';
