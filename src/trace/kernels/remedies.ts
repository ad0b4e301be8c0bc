const REMEDIES: readonly (readonly [kernels: RegExp, remedy: string])[] = [
  [
    /^(ArgMax|ArgMin|TopK|Unique|SearchSorted|NonMaxSuppression)/,
    'An order or a position has no derivative: use tf.max, tf.min or tf.softmax, or bound every entry by a new variable',
  ],
  [
    /^(OneHot|Bincount|DenseBincount|BitwiseAnd)$/,
    'Whole-number operations have no derivative: weight the choices by continuous variables that sum to 1',
  ],
  [/^(Complex|FFT|IFFT)$/, 'Keep the real and imaginary parts as two real tensors, and write a transform as tf.matMul'],
];

/** What to write instead of a kernel that has no lowering. */
export function remedyForKernel(kernel: string): string {
  const match = REMEDIES.find(([kernels]) => kernels.test(kernel));
  return match?.[1] ?? 'Write it with arithmetic, tf.gather, tf.where, tf.matMul and reductions';
}
