export { multiStart } from './multi-start.js';
export { solveMany } from './solve-many.js';
export type {
  BatchOptions,
  ControlJobOptions,
  JobOptions,
  MultiStartOptions,
  MultiStartResult,
  Progress,
} from './types.js';
