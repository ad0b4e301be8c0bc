import type { Trajectory } from '../types.js';

const NAMES = ['warnings', 'costates', 'error', 'localError', 'localErrors', 'slopes'] as const;

/** The fields of a trajectory that wait until they are read. */
export type LazyFields = Pick<Trajectory, (typeof NAMES)[number]>;

const FIELDS = Symbol('lazy fields');

/** All trajectories share these. V8 keeps accessors with its long-lived objects, and so all that their closures hold. */
const ACCESSORS = NAMES.map((name): PropertyDescriptor => {
  function get(this: { [FIELDS]: LazyFields }): unknown {
    return this[FIELDS][name];
  }
  function set(this: { [FIELDS]: LazyFields }, costates: Trajectory['costates']): void {
    Object.assign(this[FIELDS], { costates });
  }
  // V8 reads a descriptor slowly if its `set` is there but undefined.
  return { get, enumerable: true, configurable: true, ...(name === 'costates' && { set }) };
});

/** The fields are the object's own, so that it is copied and stored as plain data. */
export function withLazyFields(eager: Omit<Trajectory, keyof LazyFields>, fields: LazyFields): Trajectory {
  Object.defineProperty(eager, FIELDS, { value: fields });
  for (let k = 0; k < NAMES.length; k++) Object.defineProperty(eager, NAMES[k], ACCESSORS[k]);
  return eager as Trajectory;
}
