import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeNl } from 'saddlepoint/nl';
import { expect, test } from 'vitest';
import { attemptWithIpopt, isWrong, judge } from '../../bench/corpus/attempt.js';
import { profileSteps, profileSvg } from '../../bench/corpus/profile.js';
import { SolverProcess } from '../../bench/corpus/solver-process.js';
import { totalsOf, unsolvedList } from '../../bench/corpus/tables.js';
import { hs71 } from '../../examples/models/hs71.js';
import { needPeers } from '../support/peers.js';
import { scratch } from '../support/scratch.js';

const { folder, save } = scratch();

test('one process takes job after job, and is replaced after a crash or a hang', async () => {
  const script = `process.on('message', ({ problem }) => {
    if (problem === 'crash') process.exit(7);
    while (problem === 'hang');
    process.send({ status: 'optimal', message: String(process.pid) });
  });`;
  const solver = new SolverProcess(pathToFileURL(save('child.mjs', script)));
  const attempts = [];
  for (const problem of ['fine', 'fine', 'crash', 'fine', 'hang', 'fine']) {
    attempts.push(await solver.attempt({ problem, patienceSeconds: problem === 'hang' ? 0.2 : 30 }));
  }
  solver.stop();
  expect(attempts.map(({ status }) => status).join()).toBe('optimal,optimal,crashed,optimal,hung,optimal');
  expect(attempts[1].message).toBe(attempts[0].message);
});

test('the judge goes by the answer, not by the status', (context) => {
  needPeers(context);
  const problem = save('hs71.nl', writeNl(hs71().compile()));
  const job = { problem, sol: join(folder, 'answer.sol'), maxSeconds: 10, patienceSeconds: 30 };
  expect(judge(job, attemptWithIpopt(job)).solved).toBe(true);
  expect(judge(job, { status: 'crashed' }).solved).toBe(false);
  save('answer.sol', 'optimal\n\n0\n0\n1\n5\n5\n1\n');
  expect(judge(job, { status: 'optimal' })).toMatchObject({ solved: false, objective: 16 });
});

const solved = (objective, seconds) => ({ status: 'optimal', solved: true, objective, seconds, steps: 10 });
const comparisons = [
  { maximize: false, saddlepoint: solved(1, 1), Ipopt: solved(2, 8) },
  { maximize: true, saddlepoint: solved(3, 2), Ipopt: solved(2, 1) },
  { maximize: false, saddlepoint: { ...solved(0, 10.5), solved: false }, Ipopt: solved(1, 1) },
  { maximize: false, saddlepoint: { status: 'crashed', solved: false }, Ipopt: { status: 'refused', solved: false } },
];

test('the totals respect the sense, and compare only what both solved', () => {
  const expected = { solved: 2, falseOptimal: 1, crashes: 1, outOfTime: 0, worstOverrun: 0.5, betterMinima: 2 };
  expect(totalsOf(comparisons, 'saddlepoint', 10)).toEqual(expected);
});

test('the list of unsolved problems says which of them Ipopt solved', () => {
  const named = comparisons.map((comparison, k) => ({ ...comparison, name: `set/p${k}` }));
  expect(unsolvedList(named)).toMatch(/- `crashed`: p3\n- `optimal` but rejected: p2†$/);
});

test('a rejected optimum is a wrong answer, unless it is feasible and the model has kinks', () => {
  const rejected = { status: 'optimal', solved: false };
  const results = [
    { isFeasible: true },
    { hasKinks: true },
    { isFeasible: true, hasKinks: true },
    { status: 'stalled' },
  ];
  expect(results.map((result) => isWrong({ ...rejected, ...result }))).toEqual([true, true, false, false]);
});

test('the profile counts a failure against a solver at every ratio', () => {
  const ours = profileSteps(comparisons).filter(({ solver }) => solver === 'saddlepoint');
  expect(ours.map(({ ratio, share }) => `${ratio}: ${share}`)).toEqual(['1: 0.25', '2: 0.5', '16: 0.5']);
  expect(profileSvg(comparisons)).toMatch(/^<svg.*saddlepoint.*Ipopt.*<\/svg>$/s);
});
