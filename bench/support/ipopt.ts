import { runPeerWithin, type PeerSolution } from './peers.js';

/** Past its limit, for reading the file and ending an iteration, before Ipopt is killed. */
const GRACE_SECONDS = 20;
const MOST_WORSE = 1e-6;
/** At its default settings, Ipopt's barrier leaves it short by about 1e-9 for each bound. */
const MOST_BETTER = 1e-3;

/** Ipopt at its default settings. A run that dies or has to be killed has no time. */
export function runIpopt(file: string, maxSeconds: number, solves: number = 1): PeerSolution {
  try {
    const args = [file, '--limit', String(maxSeconds), '--repeat', String(solves)];
    return runPeerWithin(maxSeconds + GRACE_SECONDS, 'ipopt_nl', ...args);
  } catch (error) {
    const status = (error as { code?: string }).code === 'ETIMEDOUT' ? 'killed at its limit' : 'failed';
    return { status, objective: null, max_violation: null, iterations: 0, seconds: NaN };
  }
}

/** Whether a minimum of ours is the one that Ipopt found. */
export function agreesWithIpopt(minimum: number, { status, objective }: PeerSolution): boolean {
  if (status !== 'optimal' || objective === null) return false;
  const excess = (minimum - objective) / Math.max(1, Math.abs(objective));
  return excess <= MOST_WORSE && excess >= -MOST_BETTER;
}
