import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('../peers', import.meta.url));
const BUILD = join(SOURCES, 'build');

export interface PeerSolution {
  status: string;
  objective: number | null;
  max_violation: number | null;
  iterations: number;
  /** The solve alone, without reading the file. */
  seconds: number;
  warm_seconds?: number;
}

/** What each program prints, with null for a number that is not finite. See ../peers/README.md. */
interface Reports {
  ipopt_nl: PeerSolution;
  nlopt_nl: PeerSolution;
  nl_check: Record<string, number | null>;
  nl_eval: Record<string, unknown>;
}

function isUpToDate(program: string): boolean {
  if (!existsSync(program)) return false;
  const built = statSync(program).mtimeMs;
  return readdirSync(SOURCES)
    .filter((file) => /\.(cpp|h|sh)$/.test(file))
    .every((file) => statSync(join(SOURCES, file)).mtimeMs <= built);
}

function locate(name: string): string {
  const given = process.env.SADDLEPOINT_PEERS;
  if (given) {
    const program = resolve(given, name);
    if (existsSync(program)) return program;
    throw new Error(`There is no ${program}. Unset SADDLEPOINT_PEERS to have the peers built.`);
  }
  const program = join(BUILD, name);
  if (!isUpToDate(program)) {
    console.error(`Building the peers into ${BUILD}`);
    execFileSync('sh', [join(SOURCES, 'build.sh'), BUILD], { stdio: 'inherit' });
  }
  return program;
}

/** Runs a peer on one thread, building it first if need be. */
export function runPeer<Name extends keyof Reports>(name: Name, ...args: string[]): Reports[Name] {
  const output = execFileSync(locate(name), args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
    env: { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' },
  });
  return JSON.parse(output) as Reports[Name];
}
