const REMEDIES: readonly (readonly [kernels: RegExp, remedy: string])[] = [
  [
    /^(ArgMax|ArgMin|TopK|Unique|SearchSorted|LowerBound|UpperBound|NonMaxSuppression)/,
    'An order or a position has no derivative: use tf.max, tf.min or tf.softmax, or bound every entry by a new variable',
  ],
  [/^MaxPoolWithArgmax$/, 'A position has no derivative: use tf.maxPool'],
  [
    /^(OneHot|BitwiseAnd)$/,
    'Whole-number operations have no derivative: give labels as a plain array, and weight unknown choices by continuous variables that sum to 1',
  ],
  [/Bincount$/, 'A count has no derivative: add up weights in fixed bins with tf.unsortedSegmentSum'],
  [
    /^(Complex|ComplexAbs|Real|Imag|FFT|IFFT)$/,
    'Keep the real and imaginary parts as two real tensors, and write a transform as tf.matMul',
  ],
  [/^Multinomial$/, 'Draw the numbers before the callback runs, or weight the outcomes by tf.softmax'],
  [/Grad$|Backprop/, 'It is part of a gradient: write the derivative out as an expression'],
  [
    /^(BroadcastArgs|Ragged|Sparse)/,
    'Shapes must be fixed: work out the indices from constants, then use tf.gather or tf.scatterND',
  ],
  [/^(String|StaticRegex)/, 'Text has no derivative: turn it into numbers before the callback runs'],
  [/^(Draw|FromPixels)$/, 'Read an image before the callback runs, and draw one after the solve'],
  [
    /^(CropAndResize|RotateWithOffset|Transform)$/,
    'Work out from constants which pixels to sample, then weight the results of tf.gather',
  ],
];

/** What to write instead of a kernel that has no lowering. */
export function remedyForKernel(kernel: string): string {
  const match = REMEDIES.find(([kernels]) => kernels.test(kernel));
  return match?.[1] ?? 'Write it with arithmetic, tf.gather, tf.where, tf.matMul and reductions';
}
