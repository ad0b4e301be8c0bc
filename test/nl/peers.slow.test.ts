import { readdirSync } from 'node:fs';
import { Problem } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { define } from '../../src/model/build/define.js';
import { needPeers, runPeer } from '../support/peers.js';
import { scratch } from '../support/scratch.js';
import { testReadingBack } from './read-back.js';
import { HS71, toBinary } from './read-files.js';

// To get at the models that the examples keep to themselves.
vi.mock('../../src/model/build/define.js', { spy: true });

const { save } = scratch();
beforeEach(needPeers);

describe('read back by ASL', () => testReadingBack((text) => runPeer('nl_eval', save('problem.nl', text))));

test.for(['b', 'z', 'h'])('HS71 is packed here in the format %s as ASL reads it', (format) => {
  const file = save(`${format}.nl`, toBinary(HS71, true, format));
  expect(runPeer('nl_eval', file)).toMatchObject({ f: 16, c: [25, 52] });
});

const LEFT_OUT = {
  'tour.ts': 'it only runs two of the others',
  'pictures.ts': 'it only draws',
  'arm.ts': 'the format has no linearSolve',
  'gaussian-process.ts': 'the format has no logDet',
  'sparse-regression.ts': 'Ipopt cannot solve a kink',
  'fair-network.ts': 'Ipopt is too slow on its dense Hessian',
  'launch.ts': 'Ipopt is too slow in its units',
  'shuttle.ts': 'Ipopt is too slow in its units',
  'tanks.ts': 'its estimator has no data outside the loop',
};
const examples = readdirSync(new URL('../../examples', import.meta.url)).filter(
  (file) => file.endsWith('.ts') && !(file in LEFT_OUT),
);

/** Its full size is more than a string can hold as text. */
const ARGUMENTS = { 'logistic.ts': ['200', '20'] };
/** With many local optima, the two solvers can only be compared from within the same basin. */
const MANY_OPTIMA = ['packing.ts', 'vehicle.ts'];

test.for(examples)('Ipopt solves the file of %s to our objective', async (example) => {
  for (const method of ['log', 'table']) vi.spyOn(console, method).mockImplementation(() => {});
  vi.spyOn(process, 'argv', 'get').mockReturnValue(['node', example, ...(ARGUMENTS[example] ?? [])]);
  const defined = vi.mocked(define).mockClear();
  const compile = vi.spyOn(Problem, 'fromDefinition');
  await import(`../../examples/${example.slice(0, -'.ts'.length)}.ts`);
  const definitions = [...new Set([...defined.mock.results.map(({ value }) => value), ...compile.mock.calls.flat()])];
  vi.restoreAllMocks();

  expect(definitions).not.toEqual([]);
  for (const definition of definitions) {
    const ours = Problem.fromDefinition(definition).solveSync();
    const start = MANY_OPTIMA.includes(example)
      ? Float64Array.from(Object.values(ours.values).flat(2))
      : definition.start;
    const file = save('example.nl', writeNl(Problem.fromDefinition({ ...definition, start })));
    const ipopt = runPeer('ipopt_nl', file, '--strict');
    expect([ours.status, ipopt.status]).toEqual(['optimal', 'optimal']);
    expect(Math.abs(ipopt.objective / ours.objective - 1)).toBeLessThan(1e-6);
  }
});
