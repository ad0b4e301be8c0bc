import { runInChild } from '../support/measure.js';
import type { Report } from './child.js';
import * as models from './models.js';

/** A model's name, and any sizes. */
export type Case = readonly [name: keyof typeof models, ...sizes: number[]];

export function exampleOf([name, ...sizes]: Case): models.Example {
  return (models[name] as (...sizes: number[]) => models.Example)(...sizes);
}

export function labelOf([name, ...sizes]: Case): string {
  return `${name}(${sizes.join(', ')})`;
}

export function solveInChild(which: Case, backend: string): Report {
  return runInChild<Report>(new URL('child.ts', import.meta.url), JSON.stringify(which), backend);
}
