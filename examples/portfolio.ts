import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';

// Invented figures, by the year.
const assets = ['bonds', 'property', 'large caps', 'small caps', 'commodities'];
export const returns = [0.03, 0.055, 0.075, 0.095, 0.02];
const volatilities = [0.04, 0.12, 0.16, 0.24, 0.2];
const correlations = [
  [1, 0.1, 0.1, 0.05, 0.1],
  [0.1, 1, 0.5, 0.4, 0.3],
  [0.1, 0.5, 1, 0.7, 0.3],
  [0.05, 0.4, 0.7, 1, 0.3],
  [0.1, 0.3, 0.3, 0.3, 1],
];
export const covariance = correlations.map((row, i) => row.map((r, j) => r * volatilities[i] * volatilities[j]));

// The best expected return without short sales, under a limit on volatility.
const problem = model()
  .variable('weights', { shape: [assets.length], start: 1 / assets.length, lower: 0 })
  .parameter('returns', returns)
  .parameter('covariance', covariance)
  .parameter('riskLimit', 0.08)
  .maximize(({ weights, returns }) => tf.dot(weights, returns))
  .subjectTo('budget', ({ weights }) => weights.sum(), { equals: 1 })
  .subjectTo(
    'risk',
    ({ weights, covariance, riskLimit }) => weights.dot(covariance).dot(weights).sqrt().sub(riskLimit),
    {
      upper: 0,
    },
  )
  .compile();

// The limit is a parameter, so the model is compiled once. Each solve starts from the one before.
export const frontier = [problem.solveSync({ parameters: { riskLimit: 0.06 } })];
for (const riskLimit of [0.08, 0.1, 0.12]) {
  frontier.push(problem.solveSync({ parameters: { riskLimit }, warmStart: frontier.at(-1) }));
}

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;
console.table(
  frontier.map(({ status, parameters, objective, values }) => ({
    status,
    risk: percent(parameters.riskLimit!),
    return: percent(objective),
    ...Object.fromEntries(assets.map((asset, i) => [asset, percent(values.weights[i])])),
  })),
);
