// Dense tensor models, compiling included, beside SciPy with hand-written gradients.
import { geometricMean } from '../support/measure.js';
import { select, type Findings, type Part, type Settings } from '../support/part.js';
import { condaVersion, runPython } from '../support/python.js';
import { figure } from '../support/table.js';
import { exampleOf, labelOf, solveInChild, type Case } from './cases.js';

const CASES: readonly Case[] = [
  ['logistic', 2000, 50],
  ['logistic', 20_000, 200],
  ['softmaxRegression', 2000, 50, 10],
  ['softmaxRegression', 5000, 100, 10],
  ['denoise', 256],
  ['nmf', 300, 200, 15],
  ['layout', 17],
  ['thomson', 200],
  ['fairNet', 1000, 16],
];
/** The others have many local minima, and either solver may end at the better one. */
const CONVEX = ['logistic', 'softmaxRegression', 'denoise'];
const AS_GOOD = 1e-8;

function compare(which: Case) {
  const data = JSON.stringify(exampleOf(which).data);
  const scipy = runPython<{ objective: number; seconds: number }>('scipy_peer.py', [which[0]], data);
  const report = solveInChild(which, 'compiled');
  if ('unavailable' in report) throw new Error(report.unavailable);
  const { status, objective, seconds } = report.fastest;
  const isWorse = CONVEX.includes(which[0]) && !(objective <= scipy.objective + AS_GOOD * Math.abs(scipy.objective));
  const isRight = status === 'optimal' && !isWorse;
  return { label: labelOf(which), scipy, ...report, speed: scipy.seconds / seconds, isRight };
}

function run(settings: Settings): Findings {
  const results = select(settings, CASES, labelOf).map(compare);
  const mean = geometricMean(results.map(({ speed }) => speed));
  return {
    blocks: {
      dense: results.map(({ label, scipy, first, fastest, speed }) => ({
        Model: `\`${label}\``,
        Objective: fastest.objective.toPrecision(7),
        'SciPy’s objective': scipy.objective.toPrecision(7),
        'First solve (s)': figure(first.seconds),
        'Fastest (s)': figure(fastest.seconds),
        'SciPy’s fastest (s)': figure(scipy.seconds),
        Speed: figure(speed),
      })),
    },
    headlines: [
      {
        Work: 'Dense fits and networks',
        Peer: 'SciPy, hand-written gradients',
        saddlepoint: `${figure(mean)} times its speed`,
      },
    ],
    peers: [`SciPy ${condaVersion('scipy')} with OpenBLAS ${condaVersion('libopenblas')}`],
    wrong: results
      .filter(({ isRight }) => !isRight)
      .map(({ label, fastest }) => `${label} ended ${fastest.status} at ${fastest.objective}`),
  };
}

export const dense: Part = { run };
