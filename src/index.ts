export { ModelError } from './errors.js';
export { model, type Model } from './model/model.js';
export { Problem } from './model/problem.js';
export type {
  AnyRank,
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
