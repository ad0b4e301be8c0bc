// Run in a user's project: writes HS71 as hs71.nl, and solves that text again under import and under require.
import * as tf from '@tensorflow/tfjs';
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { model } from 'saddlepoint';
import { readNl, writeNl } from 'saddlepoint/nl';

const hs71 = model()
  .variable('x', { start: [1, 5, 5, 1], lower: 1, upper: 5 })
  .minimize(({ x }) => {
    const [a, b, c, d] = tf.unstack(x);
    return a.mul(d).mul(a.add(b).add(c)).add(c);
  })
  .subjectTo('product', ({ x }) => x.prod(), { lower: 25 })
  .subjectTo('sphere', ({ x }) => x.square().sum(), { equals: 40 });
const text = writeNl(hs71.compile());
writeFileSync('hs71.nl', text);

for (const read of [readNl, createRequire(import.meta.url)('saddlepoint/nl').readNl]) {
  assert.equal(read(text).solveSync().objective.toFixed(6), '17.014017');
}
