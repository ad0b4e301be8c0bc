import type { Lowering } from '../lowering.js';
import { activations } from './activations.js';
import { arithmetic } from './arithmetic.js';
import { convolutions } from './convolutions.js';
import { creation } from './creation.js';
import { einsum } from './einsum.js';
import { joining } from './joining.js';
import { logic } from './logic.js';
import { normalization } from './normalization.js';
import { pooling } from './pooling.js';
import { products } from './products.js';
import { reductions } from './reductions.js';
import { resampling } from './resampling.js';
import { scans } from './scans.js';
import { scattering } from './scattering.js';
import { shaping } from './shaping.js';
import { slicing } from './slicing.js';

/** Every kernel that can take a variable or parameter, by its name in tfjs. */
export const lowerings: ReadonlyMap<string, Lowering> = new Map(
  [
    activations,
    arithmetic,
    convolutions,
    creation,
    einsum,
    joining,
    logic,
    normalization,
    pooling,
    products,
    reductions,
    resampling,
    scans,
    scattering,
    shaping,
    slicing,
  ].flatMap((family) => Object.entries(family)),
);
