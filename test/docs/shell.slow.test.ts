// Runs the docs' shell snippets in order, as a reader would. The README's come first, and set up the clone and the project.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { writeNl } from 'saddlepoint/nl';
import { beforeAll, expect, test } from 'vitest';
import { hs71 } from '../../examples/models/hs71.js';
import { startRedis } from '../batch/redis-support.js';
import { execute, root } from '../support/package.js';
import { scratch } from '../support/scratch.js';
import { blocksOf } from './pages.js';

const { folder } = scratch();
const [clone, project] = [join(folder, 'clone'), join(folder, 'project')];
const TIMEOUT = 600_000;

const IN_A_CLONE = /^(npm (ci|run)|npx vitest|sh bench)/;
const NEEDS_PEERS = /\bbench\b/;
const canBuildPeers =
  spawnSync('sh', ['-c', 'micromamba --version && dpkg -s g++ libamplsolver-dev libnlopt-dev']).status === 0;

/** The suite is already running the tests, and a whole benchmark takes too long. */
const SHORTCUTS = [
  [/npm ci && npm test/g, 'npm test -- test/core/names'],
  [/npx vitest run (.*)/g, 'for path in $1; do npx vitest list --filesOnly $path | grep -F $path; done'],
  [/npm run bench --/g, '$& --quick'],
];

/** What the snippets take a reader to have. */
const FILES = {
  'clone/corpus/hs71.nl': writeNl(hs71().compile()),
  'project/problem.nl': writeNl(hs71().compile()),
  'project/package.json': '{ "private": true }',
  'project/index.html': '<script type="module" src="main.js"></script>',
  'project/main.js': `import { model } from 'saddlepoint';
    console.log(model().variable('x').minimize(({ x }) => x.sub(3).square()).solveSync().status);`,
  'project/batch.mjs': `import { readFileSync } from 'node:fs';
    import { solveMany } from 'saddlepoint/batch';
    import { readNl } from 'saddlepoint/nl';
    const [{ objective }] = await solveMany(readNl(readFileSync('problem.nl')), [{}], { redis: process.env.REDIS_URL });
    console.log(objective);`,
};

const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(SADDLEPOINT_|VITEST|NODE_(ENV|PATH))/.test(name)),
  ),
  // In place of a global install of the command.
  PATH: join(project, 'node_modules', '.bin') + delimiter + process.env.PATH,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

beforeAll(async () => {
  const { stdout } = await execute('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: root,
  });
  for (const file of stdout.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(clone, file));
  }
  for (const [file, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
});

/** The shell and whatever it starts are one group of processes, which ends with the test. */
function start({ onTestFinished }, script, cwd, moreEnv = {}) {
  const shell = spawn('bash', ['-ec', script], { cwd, env: { ...env, ...moreEnv }, detached: true });
  let output = '';
  for (const stream of [shell.stdout, shell.stderr]) stream.on('data', (text) => (output += text));
  const ended = once(shell, 'close').then(([status]) => ({ status, output }));
  onTestFinished(async () => {
    if (shell.exitCode === null) process.kill(-shell.pid, 'SIGKILL');
    await ended;
  });
  return { ended, output: () => output };
}

async function expectSuccess(context, script, cwd, moreEnv) {
  const { status, output } = await start(context, script, cwd, moreEnv).ended;
  expect(status, output).toBe(0);
  return output;
}

/** A worker never ends, so it is given a job instead. */
async function expectWorkerToSolve(context, script) {
  const redis = { REDIS_URL: (await startRedis(context)).url };
  const worker = start(context, script, project, redis);
  await expect.poll(worker.output, { timeout: TIMEOUT / 2 }).toMatch(/^saddlepoint worker:/m);
  expect(Number(await expectSuccess(context, 'node batch.mjs', project, redis))).toBeCloseTo(17.0140173, 6);
}

test.for(blocksOf('sh'))('the snippet at $page:$line runs', { timeout: TIMEOUT }, async ({ text }, context) => {
  context.skip(NEEDS_PEERS.test(text) && !canBuildPeers, 'needs what bench/peers/README.md lists');
  if (text.includes('saddlepoint worker')) return expectWorkerToSolve(context, text);
  const tarballs = join(project, 'path', 'to');
  if (text.includes('path/to') && !existsSync(tarballs)) {
    await expectSuccess(context, `mkdir -p "${tarballs}" && npm pack --pack-destination "${tarballs}"`, clone);
  }
  // On its own, `a && b` would not stop the script when `a` fails.
  const script = SHORTCUTS.reduce((whole, [long, short]) => whole.replace(long, short), text).replaceAll(' && ', '\n');
  await expectSuccess(context, script, IN_A_CLONE.test(text) ? clone : project);
});

test('the bundle that a snippet made for Node solves its model', async (context) => {
  expect(await expectSuccess(context, 'node function.cjs', project)).toMatch(/^optimal$/m);
});
