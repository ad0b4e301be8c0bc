import type { Solution } from '../../model/types.js';
import type { NlFile } from '../../nl/read/index.js';
import { boundSuffixes, dualsOf, writeSol } from '../../nl/sol.js';
import { stubOf } from '../files.js';
import { headline, outcomeLines, print, solveFile, type Flags, type Output } from '../solve.js';
import { tableRow, tableStart, totals, verdictOf } from './ipopt-log.js';
import { readKeywords } from './keywords.js';

/** The flags of the AMPL Solver Library (ASL) that change what a call does. */
export interface AslFlags {
  readonly ampl?: boolean;
  readonly s?: boolean;
  readonly o?: string;
}

/** The bits of ASL's `wantsol`. */
const Want = { solFile: 1, values: 2, duals: 4, noOutcome: 8 } as const;
/** The least `print_level` that prints each. The last two are Ipopt's. */
const Level = { outcome: 1, totals: 3, table: 5 } as const;

/** Solves STUB.nl as Ipopt's command would. Pyomo and JuMP give the stub with its extension, and AMPL without. */
export function solveAsIpopt(
  name: string,
  args: readonly string[],
  { ampl, s, o, ...flags }: Flags & AslFlags,
): Promise<Solution> {
  const { keywords, notes } = readKeywords(args, ampl ? '-AMPL' : 'the arguments');
  const { cpuSeconds, wallSeconds, printLevel, wantsol, optionFile: _, ...rest } = { ...keywords, ...flags };
  const wanted = ampl ? Want.solFile : (wantsol ?? 0) | (s ? Want.solFile : 0);
  const maxSeconds = Math.min(rest.maxSeconds ?? Infinity, cpuSeconds ?? Infinity, wallSeconds ?? Infinity);
  print(notes, flags.json ? process.stderr : process.stdout);

  const level = flags.json ? 0 : (printLevel ?? (ampl ? Level.table : Level.outcome));
  const stub = stubOf(name);
  const options = {
    sol: o ?? (wanted & Want.solFile ? `${stub}.sol` : undefined),
    ...rest,
    maxSeconds,
    // Pyomo reads stderr too, and would take the rows of this table for Ipopt's.
    log: rest.log && ((line: string): void => print([`# ${line}`], process.stderr)),
  };
  return solveFile(ampl ? `${stub}.nl` : name, options, ipoptOutput(level, wanted, maxSeconds === wallSeconds));
}

function ipoptOutput(level: number, wanted: number, isWallLimit: boolean): Output {
  let rows = 0;
  return {
    begin(file): Flags['onIteration'] {
      if (level < Level.table) return undefined;
      print(tableStart(file));
      return (record): void => print([tableRow(file, ++rows, record)]);
    },
    outcome(solution, { names }): string[] {
      const exit = `EXIT: ${verdictOf(solution.status, isWallLimit)}`;
      // Pyomo complains of a log that is quite empty.
      const told = level >= Level.outcome ? [...outcomeLines(solution), exit] : [headline(solution)];
      return [
        level >= Level.totals ? totals(level >= Level.table ? rows : solution.history.length, solution) : [],
        wanted & Want.noOutcome ? [] : told,
        wanted & Want.values ? listing(['variable', 'value'], solution.values.x, names.variables, '_svar') : [],
        wanted & Want.duals ? listing(['constraint', 'dual value'], dualsOf(solution), names.rows, '_scon') : [],
      ].flat();
    },
    sol(solution, file: NlFile): string {
      const { status, message, warnings } = solution;
      // APPSI reads the file by the numbers of its lines, so the message must take exactly two.
      const detail = [verdictOf(status, isWallLimit), message, ...warnings].join(' ').replace(/\s+/g, ' ');
      return writeSol(solution, `${headline(solution)}\n${detail}`, file) + boundSuffixes(solution, file);
    },
  };
}

/** As ASL lists them, with its names for entries that have none. */
function listing(headings: string[], values: number[], names: readonly string[] | undefined, prefix: string): string[] {
  if (values.length === 0) return [];
  const rows = [headings, ...values.map((value, i) => [names?.[i] ?? `${prefix}[${i + 1}]`, String(value)])];
  const width = rows.reduce((most, [name]) => Math.max(most, name.length), 0);
  return ['', ...rows.map(([name, value]) => `${name.padEnd(width)}  ${value}`)];
}
