import * as tf from '@tensorflow/tfjs';
import { model } from 'saddlepoint';
import { solveMany } from 'saddlepoint/batch';

// Invented figures: each asset moves with the market, and has a risk of its own.
const assets = Array.from({ length: 30 }, (_, i) => i);
const betas = assets.map((i) => 0.2 + 0.04 * i);
export const returns = assets.map((i) => 0.02 + 0.05 * betas[i] + 0.01 * Math.sin(i));
export const covariance = assets.map((i) => assets.map((j) => 0.02 * betas[i] * betas[j] + (i === j ? 0.04 : 0)));

// The least variance for a target return, with short sales allowed.
const portfolio = model()
  .variable('weights', { shape: [assets.length] })
  .parameter('returns', returns)
  .parameter('covariance', covariance)
  .parameter('target', 0.05)
  .minimize(({ weights, covariance }) => weights.dot(covariance).dot(weights))
  .subjectTo('budget', ({ weights }) => weights.sum(), { equals: 1 })
  .subjectTo('return', ({ weights, returns, target }) => tf.dot(weights, returns).sub(target), { equals: 0 });

const jobs = Array.from({ length: 201 }, (_, k) => ({ parameters: { target: 0.04 + 0.0004 * k } }));
export const frontier = await solveMany(portfolio, jobs, { log: true });

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;
console.table(
  frontier
    .filter((_, k) => k % 25 === 0)
    .map(({ status, parameters, objective }) => ({
      status,
      return: percent(parameters.target!),
      risk: percent(Math.sqrt(objective)),
    })),
);
