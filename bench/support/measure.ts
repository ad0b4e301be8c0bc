import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Runs a script in a new process, so that its code starts cold and its memory is its own. It must print JSON. */
export function runInChild<Report>(script: URL, ...args: string[]): Report {
  const output = execFileSync(process.execPath, [...process.execArgv, fileURLToPath(script), ...args], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return JSON.parse(output) as Report;
}

/** The most resident memory that this process has held, in millions of bytes. */
export function peakMegabytes(): number {
  return (process.resourceUsage().maxRSS * 1024) / 1e6;
}

export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** The result of some work, and its wall time in seconds. */
export function timed<Result>(work: () => Result): [Result, number] {
  const start = performance.now();
  const result = work();
  return [result, (performance.now() - start) / 1000];
}
