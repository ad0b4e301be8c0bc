export { optimalControl } from './builder.js';
export type { ControlModel } from './model.js';
export type { ControlProblem } from './problem.js';
export type { ControlOptions, ControlSolveOptions, Horizon, Scheme, StateOptions, Trajectory } from './types.js';
