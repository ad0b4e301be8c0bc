import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

const PEERS = join(import.meta.dirname, '../peers');
/** Holds the environment, and Fatrop's compiled models. */
const HOME = process.env.SADDLEPOINT_FATROP ?? join(PEERS, 'build', 'fatrop');

export const ONE_THREAD = { OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };

/** The folder of conda-forge's Python, SciPy, CasADi, Fatrop and Ipopt. It is made first if need be. */
export function condaEnvironment(): string {
  const folder = join(HOME, 'py');
  execFileSync('sh', [join(PEERS, 'python-env.sh'), folder], { stdio: 'inherit' });
  return folder;
}

export function condaVersion(name: string): string {
  const files = readdirSync(join(condaEnvironment(), 'conda-meta'));
  return files.map((file) => file.match(`^${name}-(\\d[^-]*)-`)?.[1]).find(Boolean) ?? 'of unknown version';
}

/** Runs a script of ../peers on one thread, and reads the JSON of its last line. */
export function runPython<Report>(script: string, args: readonly string[], input?: string): Report {
  const output = execFileSync(join(condaEnvironment(), 'bin', 'python'), [join(PEERS, script), ...args], {
    encoding: 'utf8',
    env: { ...process.env, ...ONE_THREAD },
    input,
    maxBuffer: Infinity,
  });
  return JSON.parse(output.trimEnd().split('\n').at(-1)!) as Report;
}
