import { existsSync } from 'node:fs';
import { ModelError } from '../../core/errors.js';
import { quote, unknownName } from '../../core/names.js';
import { invalid } from '../../model/checks.js';
import type { SolveOptions } from '../../model/types.js';
import { readLines } from '../files.js';
import { parseNumber, parseValue, SETTINGS, spell, type Setting } from '../settings.js';
import { IGNORED_OPTIONS } from './ipopt-options.js';
import { phrasesIn, phrasesInArguments, phrasesInFile, type Phrase } from './phrases.js';

/** The later wins. Pyomo sets the first, since it takes the command for Ipopt. */
export const OPTIONS_VARIABLES = ['ipopt_options', 'saddlepoint_options'];
const DEFAULT_OPTION_FILE = 'ipopt.opt';

/** What the keywords of a call ask for. */
export interface Keywords extends SolveOptions {
  readonly cpuSeconds?: number;
  readonly wallSeconds?: number;
  readonly printLevel?: number;
  readonly wantsol?: number;
  readonly optionFile?: string;
}

interface Keyword {
  readonly field: keyof Keywords;
  readonly description: string;
  parse(text: string, subject: string): unknown;
}

function keywordFor(setting: Setting): Keyword {
  return {
    field: setting.name,
    description: `${setting.type === 'switch' ? '1 to ' : ''}${setting.description}`,
    parse: (text, subject) => parseValue(setting, text, subject),
  };
}

function sameAs(name: Setting['name'], field: keyof Keywords = name): Keyword {
  const setting = SETTINGS.find((each) => each.name === name)!;
  return { ...keywordFor(setting), field, description: `as ${spell(setting, '_')}` };
}

function wholeUpTo(most: number): Keyword['parse'] {
  return (text, subject) => {
    const value = parseNumber(text, subject);
    if (Number.isInteger(value) && value >= 0 && value <= most) return value;
    throw invalid(subject, `a whole number from 0 to ${most}`, value);
  };
}

const PRINT_LEVEL: Keyword = {
  field: 'printLevel',
  description: '0 for the status alone, 3 to count the iterations, 5 to list them (default under -AMPL: 5)',
  parse: wholeUpTo(12),
};

const KEYWORDS = new Map<string, Keyword>([
  ...SETTINGS.map((setting) => [spell(setting, '_'), keywordFor(setting)] as const),
  ['tol', sameAs('tolerance')],
  ['max_iter', sameAs('maxIterations')],
  ['maxit', sameAs('maxIterations')],
  ['max_cpu_time', sameAs('maxSeconds', 'cpuSeconds')],
  ['max_wall_time', sameAs('maxSeconds', 'wallSeconds')],
  ['print_level', PRINT_LEVEL],
  ['outlev', { ...PRINT_LEVEL, description: 'as print_level' }],
  [
    'option_file_name',
    { field: 'optionFile', description: `a file of keywords (default: ${DEFAULT_OPTION_FILE})`, parse: String },
  ],
  [
    'wantsol',
    {
      field: 'wantsol',
      description:
        'without -AMPL, a sum of 1 (write the .sol file), 2 (print the values), 4 (the duals), 8 (no outcome)',
      parse: wholeUpTo(15),
    },
  ],
]);

export function describeKeywords(): string {
  const width = Math.max(...Array.from(KEYWORDS.keys(), (keyword) => keyword.length));
  const lines = Array.from(KEYWORDS, ([keyword, { description }]) => `${keyword.padEnd(width)}  ${description}\n`);
  return `${lines.join('')}Ipopt's other options are accepted, and ignored.\n`;
}

/** Reads the environment, the arguments and the option file. `notes` are lines for the user. */
export function readKeywords(args: readonly string[], source: string): { keywords: Keywords; notes: string[] } {
  const ignored = new Set<string>();
  const notes: string[] = [];
  const given = OPTIONS_VARIABLES.flatMap((name) => phrasesIn(process.env[name] ?? '', `$${name}`));
  let keywords = keywordsIn([...given, ...phrasesInArguments(args, source)], ignored);

  const { optionFile = DEFAULT_OPTION_FILE } = keywords;
  if (existsSync(optionFile)) {
    // As in Ipopt, the file wins over the arguments, and the file's first line on an option wins over a later one.
    const phrases = phrasesInFile(readLines(optionFile), optionFile);
    keywords = Object.assign(keywords, ...phrases.map((phrase) => keywordsIn([phrase], ignored)).reverse());
    notes.push(`Using option file ${quote(optionFile)}.`);
  } else if (keywords.optionFile) {
    notes.push(`warning: there is no option file ${quote(optionFile)}. Like Ipopt, saddlepoint goes on without it.`);
  }
  if (ignored.size > 0) notes.push(`These options of Ipopt's are ignored: ${[...ignored].join(', ')}`);
  return { keywords, notes };
}

function keywordsIn(phrases: readonly Phrase[], ignored: Set<string>): Keywords {
  const keywords: Record<string, unknown> = {};
  for (const { keyword, value, source } of phrases) {
    // The library's spelling, maxSeconds, is accepted too.
    const setting = SETTINGS.find(({ name }) => name === keyword);
    const name = setting ? spell(setting, '_') : keyword.toLowerCase();
    const known = KEYWORDS.get(name);
    if (!known && !isIpoptOption(name)) {
      throw unknownName(source, 'keyword', keyword, [...KEYWORDS.keys(), ...IGNORED_OPTIONS]);
    }
    // An empty name is how Ipopt is told to read no file.
    if (value === '' && name !== 'option_file_name') {
      throw new ModelError(`${source}: ${keyword} has no value. Write ${keyword}=VALUE`);
    }
    if (name === 'obj_scaling_factor' && value.startsWith('-')) {
      throw new ModelError(
        `${source}: a negative obj_scaling_factor makes Ipopt reverse the objective, so it cannot be ignored. ` +
          'Remove it, and change the sense of the objective in the model',
      );
    }
    if (known) keywords[known.field] = known.parse(value, `${source}: ${keyword}`);
    else ignored.add(name);
  }
  return keywords;
}

/** With the prefix `resto.`, an option is for Ipopt's restoration phase alone. */
function isIpoptOption(name: string): boolean {
  const plain = name.replace(/^resto\./, '');
  return IGNORED_OPTIONS.includes(plain) || KEYWORDS.has(plain);
}
