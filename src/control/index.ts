export { optimalControl } from './builder.js';
export type { ControlProblemJSON } from './json.js';
export type { ControlModel } from './model.js';
export { ControlProblem } from './problem.js';
export type { ControlOptions, ControlSolveOptions, Horizon, Scheme, StateOptions, Trajectory } from './types.js';
