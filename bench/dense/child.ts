// Solves one model several times on one backend, from tracing on, and prints a `Report`.
import * as tf from '@tensorflow/tfjs';
import { model, ModelError, type SolveOptions, type Stats } from 'saddlepoint';
import { type Case, exampleOf } from './cases.js';

export interface Run extends Stats {
  readonly status: string;
  readonly objective: number;
  readonly warnings: readonly string[];
}

/** A backend that cannot be set up here has no runs, and the reason. */
export type Report = { first: Run; fastest: Run; version: string } | { unavailable: string };

/** The SciPy peer also keeps the fastest of three. Quick solves get more, since one pause would decide them. */
const ROUNDS = { least: 3, most: 30 };
const SECONDS = { least: 0.5, most: 4, each: 60 };

async function measure(which: Case, backend: SolveOptions['backend']): Promise<Report> {
  try {
    // Loading a backend takes up to a second, once in a process.
    if (backend !== 'compiled')
      await model()
        .variable('x')
        .minimize(({ x }) => x.square())
        .solve({ backend });
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { unavailable: error.message };
  }
  const runs: Run[] = [];
  for (let spent = 0; spent < SECONDS.most && runs.length < (spent < SECONDS.least ? ROUNDS.most : ROUNDS.least);) {
    const { status, objective, warnings, stats } = await exampleOf(which).model.solve({
      backend,
      maxSeconds: SECONDS.each,
    });
    runs.push({ status, objective, warnings, ...stats });
    spent += stats.seconds;
  }
  const binding = backend === 'tensorflow' && (tf.findBackend(backend) as { binding?: { TF_Version: string } }).binding;
  const version = binding ? `libtensorflow ${binding.TF_Version}` : `tfjs ${tf.version_core}`;
  return { first: runs[0], fastest: runs.toSorted((a, b) => a.seconds - b.seconds)[0], version };
}

const [which, backend] = process.argv.slice(2);
console.log(JSON.stringify(await measure(JSON.parse(which) as Case, backend as SolveOptions['backend'])));
