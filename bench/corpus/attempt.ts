import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { runPeerWithin } from '../support/peers.js';
import { scratchFolder } from '../support/scratch.js';

export interface Job {
  readonly problem: string;
  /** Where to write the answer. */
  readonly sol: string;
  readonly maxSeconds: number;
  /** A solver that has not answered by then has hung, and is killed. */
  readonly patienceSeconds: number;
  /** Whether to solve it several times, for `leastSeconds`. */
  readonly isRepeated?: boolean;
}

/** What a solver says of its own run. */
export interface Attempt {
  /** The solver's own, or `refused`, `crashed` or `hung`. */
  readonly status: string;
  readonly message?: string;
  readonly steps?: number;
  readonly seconds?: number;
  /** Only saddlepoint gives the rest. This is the least of its solves, without compiling. */
  readonly leastSeconds?: number;
  readonly variables?: number;
  readonly maximize?: boolean;
  readonly hasKinks?: boolean;
}

export interface Result extends Attempt {
  /** By the judge, whatever the status. */
  readonly solved: boolean;
  readonly isFeasible?: boolean;
  readonly objective?: number;
}

export interface Comparison {
  readonly name: string;
  readonly maximize: boolean;
  readonly saddlepoint: Result;
  readonly Ipopt: Result;
}

export const SOLVERS = ['saddlepoint', 'Ipopt'] as const;

/** An answer solves its problem if nl_check's measures are within all of these. */
const THRESHOLDS = { max_violation: 1e-6, stationarity_strict: 1e-6, complementarity: 1e-4 };

/** Past its limit, for starting and reading, before a solver counts as hung. */
const GRACE_SECONDS = 20;

export function jobFor(problem: string, maxSeconds: number): Job {
  // An answer in a folder of its own cannot pass for that of another job.
  const sol = join(scratchFolder(), 'answer.sol');
  return { problem, sol, maxSeconds, patienceSeconds: maxSeconds + GRACE_SECONDS };
}

/** How many solves a least time is taken from. A long solve gains little from warm code, and is not repeated. */
export function solvesFor(firstSeconds: number): number {
  if (firstSeconds >= 0.5) return 1;
  return firstSeconds >= 0.1 ? 2 : 5;
}

/** A crash, or an `optimal` that the judge rejects. On a model with kinks it can judge only feasibility. */
export function isWrong({ status, solved, isFeasible, hasKinks }: Result): boolean {
  if (status === 'optimal') return !(solved || (hasKinks && isFeasible));
  return status === 'crashed' || status === 'hung';
}

export function attemptWithIpopt({ problem, sol, maxSeconds, patienceSeconds }: Job): Attempt {
  try {
    const args = [problem, '--strict', '--limit', String(maxSeconds), '--sol', sol];
    const { status, iterations, seconds } = runPeerWithin(patienceSeconds, 'ipopt_nl', ...args);
    return { status, steps: iterations, seconds };
  } catch (error) {
    const { code, signal, stderr } = error as { code?: string; signal?: string; stderr?: string };
    if (code === 'ETIMEDOUT') return { status: 'hung', seconds: patienceSeconds };
    return { status: signal ? 'crashed' : 'refused', message: stderr?.trim() };
  }
}

/** Judges the answer and removes it, so that it cannot pass for the next one. */
export function judge({ problem, sol, patienceSeconds }: Job, attempt: Attempt): Result {
  if (!existsSync(sol)) return { ...attempt, solved: false };
  try {
    const measures = runPeerWithin(patienceSeconds, 'nl_check', problem, sol);
    const solved = Object.entries(THRESHOLDS).every(([name, most]) => (measures[name] ?? Infinity) <= most);
    const isFeasible = (measures.max_violation ?? Infinity) <= THRESHOLDS.max_violation;
    return { ...attempt, solved, isFeasible, objective: measures.objective ?? undefined };
  } catch (error) {
    return { ...attempt, solved: false, message: String(error) };
  } finally {
    rmSync(sol);
  }
}
