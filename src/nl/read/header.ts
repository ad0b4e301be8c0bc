import { MAX_ROWS, MAX_VARIABLES } from '../../core/limits.js';
import { TRUNCATED, unexpected } from './scanner.js';
import type { TextScanner } from './text-scanner.js';

/** What the ten lines that begin every file declare, as far as a continuous solver needs it. */
export interface Header {
  /** AMPL's options, which a .sol file echoes. */
  readonly options: readonly number[];
  /** AMPL's "vbtol", present when the second option is 3. A .sol file echoes it too. */
  readonly boundTolerance: number | undefined;
  readonly variableCount: number;
  readonly rowCount: number;
  readonly objectiveCount: number;
  readonly definedCount: number;
  readonly jacobianCount: number;
  readonly gradientCount: number;
  readonly isBigEndian: boolean;
}

export const HEADER_LINES = 10;
const MAX_OPTIONS = 9;
const BIG_ENDIAN_IEEE = 2;

export const COMPLEMENTARITY =
  'complementarity constraints are not supported: write each as inequalities and a product of at most 0';
export const IMPORTED_FUNCTIONS = 'imported functions are not supported: write them with the built-in operators';
export const LOGICAL_CONSTRAINTS = 'logical constraints are not supported: only algebraic ones are';

/** Refuses what cannot be solved, and any count too large for a file of `size`, before anything is allocated. */
export function readHeader(scanner: TextScanner, format: string, size: number): Header {
  const checkCount = (count: number, noun: string, limit: number = Infinity): void => {
    if (count > size) throw scanner.error(`the header promises ${count} ${noun}, more than the file holds`);
    if (count > limit) {
      throw scanner.error(
        `the problem has ${count} ${noun}, and the limit is ${limit}. Coarsen it, or solve it in parts`,
      );
    }
  };
  const { options, boundTolerance } = readFirstLine(scanner, format);

  const [variableCount, rowCount, objectiveCount, , , logicalCount] = readCounts(scanner, 3);
  if (logicalCount > 0) throw scanner.error(LOGICAL_CONSTRAINTS);
  if (variableCount === 0) throw scanner.error('the problem has no variables');
  checkCount(variableCount, 'variables', MAX_VARIABLES);
  checkCount(rowCount, 'constraints', MAX_ROWS);
  checkCount(objectiveCount, 'objectives');

  const [, , linearComplements, nonlinearComplements] = readCounts(scanner, 2);
  if (linearComplements > 0 || nonlinearComplements > 0) throw scanner.error(COMPLEMENTARITY);
  readCounts(scanner, 2); // Network constraints, which are read like any others.
  readCounts(scanner, 2); // How many variables enter nonlinearly.

  const [, functionCount, arithmetic] = readCounts(scanner, 2);
  if (functionCount > 0) throw scanner.error(IMPORTED_FUNCTIONS);
  if (format !== 'g' && arithmetic > BIG_ENDIAN_IEEE) {
    throw scanner.error(`the numbers are not IEEE ones (arithmetic ${arithmetic}): write the file as text`);
  }

  const integerCount = total(readCounts(scanner, 2));
  if (integerCount > 0) {
    throw scanner.error(
      `integer variables are not supported, and the file has ${integerCount}: make them continuous, or use a mixed-integer solver`,
    );
  }

  const [jacobianCount, gradientCount] = readCounts(scanner, 2);
  checkCount(jacobianCount + gradientCount, 'nonzeros');
  readCounts(scanner, 2); // The lengths of names.
  const definedCount = total(readCounts(scanner, 3));
  checkCount(definedCount, 'defined variables');

  return {
    options,
    boundTolerance,
    variableCount,
    rowCount,
    objectiveCount,
    definedCount,
    jacobianCount,
    gradientCount,
    isBigEndian: arithmetic === BIG_ENDIAN_IEEE,
  };
}

function readFirstLine(scanner: TextScanner, format: string): Pick<Header, 'options' | 'boundTolerance'> {
  const key = scanner.key().toLowerCase();
  if (key === '') throw scanner.error('the file is empty');
  if (key !== format) throw unexpected(scanner, key, 'an .nl file, which begins with "g" or "b"');

  const count = scanner.hasField() ? scanner.integer() : 0;
  if (count < 0 || count > MAX_OPTIONS) throw scanner.error(`expected 0 to ${MAX_OPTIONS} options, not ${count}`);
  const options = Array.from({ length: count }, () => (scanner.hasField() ? scanner.integer() : 0));
  let boundTolerance: number | undefined;
  if (options[1] === 3) boundTolerance = scanner.hasField() ? scanner.real() : 0;
  scanner.skipLine();
  return { options, boundTolerance };
}

/** Older writers leave out the counts after the first `least`. */
function readCounts(scanner: TextScanner, least: number): number[] {
  scanner.record();
  if (!scanner.hasField()) throw scanner.error(TRUNCATED);
  const counts: number[] = [];
  while (counts.length < least || scanner.hasField()) {
    const count = scanner.integer();
    if (count < 0) throw scanner.error(`a count in the header cannot be ${count}`);
    counts.push(count);
  }
  return counts;
}

function total(counts: readonly number[]): number {
  return counts.reduce((sum, count) => sum + count, 0);
}
