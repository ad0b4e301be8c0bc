import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { condaEnvironment, ONE_THREAD } from './python.js';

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

/** Whether the peers can be run without building them first. */
export function arePeersBuilt(): boolean {
  return Boolean(process.env.SADDLEPOINT_PEERS) || isUpToDate(join(BUILD, 'nl_eval'));
}

/** The path of a peer, which is built first if need be. */
export function locatePeer(name: string): string {
  const given = process.env.SADDLEPOINT_PEERS;
  if (given) {
    const program = resolve(given, name);
    if (existsSync(program)) return program;
    throw new Error(`There is no ${program}. Unset SADDLEPOINT_PEERS to have the peers built.`);
  }
  const program = join(BUILD, name);
  if (!isUpToDate(program)) {
    console.error(`Building the peers into ${BUILD}`);
    execFileSync('sh', [join(SOURCES, 'build.sh'), BUILD, condaEnvironment()], { stdio: 'inherit' });
  }
  return program;
}

/** The name and version of the library that a peer was built on. */
export function versionOf(name: 'ipopt_nl' | 'nlopt_nl' | 'nl_eval'): string {
  const file = join(dirname(locatePeer(name)), 'versions.json');
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8'))[name] : `${name} of unknown version`;
}

/** Runs a peer on one thread. Throws if it fails, or has to be killed after `maxSeconds`. */
export function runPeerWithin<Name extends keyof Reports>(
  maxSeconds: number,
  name: Name,
  ...args: string[]
): Reports[Name] {
  const output = execFileSync(locatePeer(name), args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
    stdio: 'pipe',
    timeout: maxSeconds < Infinity ? Math.ceil(1000 * maxSeconds) : undefined,
    killSignal: 'SIGKILL',
    env: { ...process.env, ...ONE_THREAD },
  });
  // Ipopt's linear solver sometimes prints warnings before the report.
  return JSON.parse(output.trimEnd().split('\n').at(-1)!) as Reports[Name];
}

export function runPeer<Name extends keyof Reports>(name: Name, ...args: string[]): Reports[Name] {
  return runPeerWithin(Infinity, name, ...args);
}
