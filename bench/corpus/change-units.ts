import { seededRandom } from '../../examples/support/random.js';

/** In other units, variable j stands for x[j] / units[j], and the objective is `weight` times the old one. */
export interface Units {
  readonly units: readonly number[];
  readonly weight: number;
  readonly rowCount: number;
}

const HEADER_LINES = 10;
/** Each unit is a power of ten, up to this one either way. */
const DECADES = 4;

function numbersIn(line: string): number[] {
  return line.split(/\s+/).map(Number);
}

/** The problem of a text .nl file, in seeded units. */
export function changeUnits(text: string, seed: number): Units & { text: string } {
  const lines = text.split('\n').map((line) => line.replace(/#.*/, '').trim());
  const [n, rowCount] = numbersIn(lines[1]);
  const { below } = seededRandom(seed);
  const draw = (): number => 10 ** (below(2 * DECADES + 1) - DECADES);
  const units = Array.from({ length: n }, draw);
  const weight = draw();

  for (let at = HEADER_LINES; at < lines.length; at++) {
    const [first, second] = numbersIn(lines[at].slice(1));
    const rewrite = (count: number, change: (numbers: number[], k: number) => number[]): void => {
      for (let k = 0; k < count; k++, at++) lines[at + 1] = change(numbersIn(lines[at + 1]), k).join(' ');
    };
    const segment = lines[at][0];
    // Indices from n on are of defined variables, which keep their units.
    if (segment === 'v' && first < n) lines[at] = `o2\nn${units[first]}\n${lines[at]}`;
    else if (segment === 'O') lines[at] += `\no2\nn${weight}`;
    else if (segment === 'J' || segment === 'V') rewrite(second, ([j, slope]) => [j, slope * (units[j] ?? 1)]);
    else if (segment === 'G') rewrite(second, ([j, slope]) => [j, slope * weight * units[j]]);
    else if (segment === 'x') rewrite(first, ([j, start]) => [j, start / units[j]]);
    else if (segment === 'd') rewrite(first, ([i, dual]) => [i, dual * weight]);
    else if (segment === 'b') rewrite(n, ([kind, ...bounds], j) => [kind, ...bounds.map((bound) => bound / units[j])]);
  }
  return { text: lines.join('\n'), units, weight, rowCount };
}

/** The .sol file of a problem in other units, as one of the original problem. It ends with the duals, x and objno. */
export function restoreUnits(sol: string, { units, weight, rowCount }: Units): string {
  const lines = sol.split('\n');
  const firstValue = lines.findLastIndex((line) => line.startsWith('objno')) - units.length;
  units.forEach((unit, j) => (lines[firstValue + j] = String(Number(lines[firstValue + j]) * unit)));
  for (let at = firstValue - rowCount; at < firstValue; at++) lines[at] = String(Number(lines[at]) / weight);
  return lines.join('\n');
}
