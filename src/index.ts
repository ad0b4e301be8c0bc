export { ModelError } from './errors.js';
export type { Dual, DualOptions, DualPoint } from './model/dual-types.js';
export type { GeometricPenalty, InnerStop, Method, Schedule } from './model/method-types.js';
export type { ProblemJSON } from './model/json/definition.js';
export type { Layer, LayerOptions } from './model/layer.js';
export { model, type Model } from './model/model.js';
export type { Primal } from './model/primal.js';
export { Problem } from './model/problem.js';
export type { Sensitivity } from './model/sensitivity.js';
export type {
  AnyRank,
  Bound,
  Bounds,
  ConstraintBounds,
  EvaluateOptions,
  Expression,
  HistoryRecord,
  Iteration,
  Point,
  Solution,
  SolveOptions,
  Stats,
  Value,
  ValuesByName,
  VariableOptions,
} from './model/types.js';
export type { Preconditioner, Status } from './solver/types.js';
