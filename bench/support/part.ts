import type { Row } from './table.js';

/** The command's options. */
export interface Settings {
  readonly corpus?: string;
  readonly grids?: string;
  readonly thrust?: string;
  readonly maxSeconds: number;
  readonly only?: RegExp;
  readonly quick: boolean;
}

/** A row of the README's table. `Work` says which row it replaces. */
export type Headline = { Work: string; Peer: string; saddlepoint: string };

export interface Findings {
  /** Tables and sentences, by the name of their place in docs/benchmarks.md. */
  readonly blocks: Record<string, readonly Row[] | string>;
  readonly headlines?: readonly Headline[];
  /** By the name of their file in docs/images. */
  readonly pictures?: Record<string, string>;
  /** Each problem's own results, where the tables have only totals. */
  readonly details?: unknown;
  /** With their versions. */
  readonly peers: readonly string[];
  /** A sentence on each wrong answer. Nothing else fails the command. */
  readonly wrong: readonly string[];
}

export interface Part {
  /** What the part lacks on this machine or command line, if anything. */
  missing?(settings: Settings): string | undefined;
  run(settings: Settings): Findings | Promise<Findings>;
}

/** The problems that `--only` leaves, and of those the first few under `--quick`. */
export function select<Problem>(
  { only, quick }: Settings,
  problems: readonly Problem[],
  nameOf: (problem: Problem) => string = String,
  fewWhenQuick: number = 1,
): Problem[] {
  const matching = problems.filter((problem) => only?.test(nameOf(problem)) ?? true);
  return quick ? matching.slice(0, fewWhenQuick) : matching;
}
