import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { seededRandom } from '../../examples/support/random.js';
import type { DeviceOperand } from '../../src/core/device.js';
import { runAsync } from '../../src/core/task.js';
import { TfjsDevice } from '../../src/engine/tfjs/device.js';
import { largest } from '../linalg/matrices.js';
import { backends, open } from '../support/backends.js';

const never = () => false;
const operand = (entries: number[], shape: DeviceOperand['shape'], version?: number): DeviceOperand => ({
  values: Float64Array.from(entries),
  begin: 0,
  shape,
  isTransposed: false,
  version,
});

afterEach(() => vi.restoreAllMocks());

for (const { name, skip } of backends) {
  describe.skipIf(skip)(`a device on ${name}`, () => {
    /** Checks afterwards that no tensor is left. */
    async function withDevice(use: (device: TfjsDevice, warnings: string[]) => Promise<void>) {
      const usage = { factorizations: 0, seconds: 0, warnings: [] };
      const device = new TfjsDevice(await open(name), usage);
      const tensors = tf.memory().numTensors;
      await use(device, usage.warnings).finally(() => device.dispose());
      expect(tf.memory().numTensors).toBe(tensors);
    }

    it('multiplies batches of whole numbers exactly, transposed or not', () =>
      withDevice(async (device, warnings) => {
        const side = fc.integer({ min: 1, max: 9 });
        const sides = fc.tuple(fc.integer({ min: 1, max: 2 }), side, side, side);
        const property = fc.asyncProperty(
          sides,
          fc.boolean(),
          fc.boolean(),
          fc.nat(),
          async (sizes, first, second, seed) => {
            const [batch, rows, inner, columns] = sizes;
            const random = seededRandom(seed).uniform;
            const values = Float64Array.from({ length: 400 }, () => Math.floor(19 * random()) - 9);
            const a = {
              values,
              begin: 3,
              shape: [batch, rows, inner],
              isTransposed: first,
              version: undefined,
            } as const;
            const b = {
              values,
              begin: 200,
              shape: [batch, inner, columns],
              isTransposed: second,
              version: seed,
            } as const;
            const at = (
              { begin, shape: [, height, width], isTransposed }: DeviceOperand,
              m: number,
              i: number,
              j: number,
            ) => values[begin + m * height * width + (isTransposed ? j * height + i : i * width + j)];
            const out = new Float64Array(batch * rows * columns);
            expect(await runAsync(device.multiply(a, b, out))).toBe(true);
            out.forEach((entry, place) => {
              const [m, i, j] = [
                Math.floor(place / (rows * columns)),
                Math.floor(place / columns) % rows,
                place % columns,
              ];
              for (let k = 0; k < inner; k++) entry -= at(a, m, i, k) * at(b, m, k, j);
              expect(Math.abs(entry)).toBe(0);
            });
          },
        );
        await fc.assert(property, { seed: 1, numRuns: 12 });
        expect(warnings).toEqual([]);
      }));

    if (name === 'tensorflow')
      it('multiplies in float64, transposed or not, and keeps an operand likewise', () =>
        withDevice(async (device, warnings) => {
          const tiny = 2 ** -40;
          const [a, out] = [operand([1 + tiny, 2, 3, 4, 5, 6], [1, 2, 3], 1), new Float64Array(4)];
          const product = (left: DeviceOperand, right: number[]) =>
            device.multiplyExactly(left, operand(right, [1, right.length, 1]), out, 1) && [...out];
          expect(product(a, [1, 1, 1])).toEqual([0, 6 + tiny, 15, 0]);
          a.values[1] = 20;
          expect(product({ ...a, shape: [1, 3, 2], isTransposed: true }, [1, 1])).toEqual([0, 5 + tiny, 7, 9]);
          expect(product({ ...a, version: 2 }, [1, 1, 1])).toEqual([0, 24 + tiny, 15, 9]);
          expect(warnings).toEqual([]);

          expect(product(a, [1, 1])).toBe(false);
          expect(warnings).toEqual([expect.stringMatching('given up for values and gradients, because it failed')]);
          expect([device.multipliesExactly, device.multiplies]).toEqual([false, true]);
        }));

    it('keeps an operand until its version changes', () =>
      withDevice(async (device) => {
        const [kept, out] = [operand([2], [1, 1, 1], 1), new Float64Array(1)];
        const timesThree = async (a: DeviceOperand) =>
          (await runAsync(device.multiply(a, operand([3], [1, 1, 1]), out))) && out[0];
        expect(await timesThree(kept)).toBe(6);
        kept.values[0] = 5;
        expect([await timesThree(kept), await timesThree({ ...kept, version: 2 })]).toEqual([6, 15]);
      }));

    it('leaves a product that overflows float32 to the host, and goes on', () =>
      withDevice(async (device, warnings) => {
        const huge = operand([1e30], [1, 1, 1]);
        expect(await runAsync(device.multiply(huge, huge, new Float64Array(1)))).toBe(false);
        expect([device.multiplies, warnings]).toEqual([true, []]);
      }));

    describe('with a matrix of several panels, in units that float32 cannot hold', () => {
      const [order, stride] = [450, 451];
      const unit = (i: number) => 10 ** (30 * Math.sin(i));
      // The matrix of r^|i − j| has L(i, j) = r^(i − j), and the pivots 1 and then 1 − r².
      const r = 0.9;
      const matrix = () => ({
        order,
        stride,
        values: Float64Array.from({ length: order * stride }, (_, k) => {
          const [i, j] = [Math.floor(k / stride), k % stride];
          return j > i ? NaN : r ** (i - j) * unit(i) * unit(j);
        }),
      });

      it('finds its factors', () =>
        withDevice(async (device) => {
          const factors = matrix();
          expect(await runAsync(device.factorize(factors, never))).toBe(true);
          const errors = factors.values.map((entry, k) => {
            const [i, j] = [Math.floor(k / stride), k % stride];
            if (j === i) return entry / unit(i) ** 2 - (i === 0 ? 1 : 1 - r * r);
            return j > i ? 0 : (entry * unit(j)) / unit(i) - r ** (i - j);
          });
          expect(largest(errors)).toBeLessThan(1e-5);
        }));

      it('declines it without a warning if a late pivot is negative, or if told to stop', () =>
        withDevice(async (device, warnings) => {
          const indefinite = matrix();
          indefinite.values[400 * stride + 400] *= 0.8;
          expect(await runAsync(device.factorize(indefinite, never))).toBe(false);
          expect(await runAsync(device.factorize(matrix(), () => true))).toBe(false);
          expect([device.factorizes, warnings]).toEqual([true, []]);
        }));
    });
  });
}
