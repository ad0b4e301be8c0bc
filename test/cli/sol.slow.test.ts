import { join } from 'node:path';
import { model } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { expect, test } from 'vitest';
import { closeTo } from '../model/close-to.js';
import { needPeers, runPeer } from '../support/peers.js';
import { installCommand } from './support.js';

const { folder, save, run } = await installCommand();
const scalar = model().variable('a', { start: 0.5 });

test.for(['g3 1 1 0', 'g3 1 3 0 1e-7', 'g0'])(
  'the .sol file satisfies ASL for a maximum, after %s',
  (firstLine, context) => {
    needPeers(context);
    const problem = scalar.maximize(({ a }) => a).subjectTo('disc', ({ a }) => a.square(), { upper: 4 });
    const file = save('max.nl', writeNl(problem.compile()).replace('g3 1 1 0', firstLine));
    run([file, '--sol', 'max.sol']);
    const verdict = runPeer('nl_check', file, join(folder, 'max.sol'));
    expect(verdict).toMatchObject(closeTo({ objective: 2, stationarity: 0, complementarity: 0 }));
  },
);
