import { model } from 'saddlepoint';
import { seededRandom } from './support/random.js';

// Forty measurements of a hundred features, of which three count.
const normal = seededRandom(1).normal;
export const features = Array.from({ length: 40 }, () => Array.from({ length: 100 }, normal));
export const measured = features.map((row) => 2 * row[3] - 1.5 * row[40] + row[77] + 0.1 * normal());

const lasso = model()
  .variable('w', { shape: [100] })
  .parameter('X', features)
  .parameter('price', 1)
  .minimize(({ w, X, price }) => X.dot(w).sub(measured).square().mean().div(2).add(w.norm(1).mul(price)))
  .compile();

export const path = [1.6, 0.8, 0.4, 0.1].map((price) => {
  const { values } = lasso.solveSync({ parameters: { price } });
  const chosen = [...values.w.keys()].filter((k) => Math.abs(values.w[k]) > 1e-6);
  console.log(
    `At a price of ${price}: ${chosen.map((k) => `w[${k}] = ${values.w[k].toFixed(2)}`).join(', ') || 'nothing'}`,
  );
  return { price, w: values.w, chosen };
});
