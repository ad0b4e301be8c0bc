import { existsSync, rmSync } from 'node:fs';
import { runPeerWithin } from '../support/peers.js';

export interface Job {
  readonly problem: string;
  /** Where to write the answer. */
  readonly sol: string;
  readonly maxSeconds: number;
  /** A solver that has not answered by then has hung, and is killed. */
  readonly patienceSeconds: number;
}

/** What a solver says of its own run. */
export interface Attempt {
  /** The solver's own, or `refused`, `crashed` or `hung`. */
  readonly status: string;
  readonly message?: string;
  readonly steps?: number;
  readonly seconds?: number;
}

export interface Result extends Attempt {
  /** By the judge, whatever the status. */
  readonly solved: boolean;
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
    return { ...attempt, solved, objective: measures.objective ?? undefined };
  } catch (error) {
    return { ...attempt, solved: false, message: String(error) };
  } finally {
    rmSync(sol);
  }
}

export function isMaximized({ problem, patienceSeconds }: Job): boolean {
  try {
    return Boolean(runPeerWithin(patienceSeconds, 'nl_eval', problem).maximize);
  } catch {
    // The judge cannot read such a file either, so no minima are compared.
    return false;
  }
}
