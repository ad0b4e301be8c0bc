/** A computation that yields a promise where it must wait for a device, and nothing where it could pause. */
export type Waiting<Result> = Generator<Promise<unknown> | undefined, Result, void>;
