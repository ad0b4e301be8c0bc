import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { model } from 'saddlepoint';
import { writeNl } from 'saddlepoint/nl';
import { describe, expect, test } from 'vitest';
import { hs71 } from '../../examples/models/hs71.js';
import { vanDerPol } from '../../examples/models/van-der-pol.js';
import { version } from '../../package.json';
import { closeTo } from '../model/close-to.js';
import { installCommand } from './support.js';

const { folder, command, save, read, run } = await installCommand();
const text = writeNl(hs71().compile());
const scalar = model().variable('a', { start: 0.5 });
save('hs71.nl', text);
save('cut.nl', text.slice(0, text.indexOf('O0')));

test('prints a summary, and the table only on stderr', () => {
  const { status, stdout, stderr } = run(['hs71', '--log']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^saddlepoint .*: optimal\n.*\nobjective +17\.01401/);
  expect(stderr).toMatch(/iteration +objective/);
});

test('--json prints the solution and nothing else', () => {
  const { stdout, stderr } = run(['hs71.nl', '--json', '--tolerance', '1e-9', '--method', 'auto']);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject(
    closeTo({ objective: 17.0140173, multipliers: { c: [-0.5522937, 0.1614686] } }),
  );
});

test('--report writes a page, whatever the status', () => {
  expect(run(['hs71', '--report', 'solved.html']).status).toBe(0);
  expect(read('solved.html')).toMatch(/<h1>hs71\.nl<\/h1>.*17\.014017/s);
  expect(run(['hs71', '--report', 'stopped.html', '--max-seconds', '0']).status).toBe(1);
  expect(read('stopped.html')).toContain('time-limit');
});

test.each([
  [['--report', 'hs71.nl'], 'it is the problem itself'],
  [['--report', 'missing/report.html'], 'no such file'],
  [['--report', 'both', '--sol', './both'], 'it is also the .sol file'],
])('%j is refused before the solve', (args, reason) => {
  expect(run(['hs71', ...args])).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(reason) });
});

test('any other status exits with 1', () => {
  const { status, stdout } = run(['hs71.nl', '--json', '--max-seconds', '0']);
  expect([status, JSON.parse(stdout).status]).toEqual([1, 'time-limit']);
});

test.each([
  [['-v'], `saddlepoint ${version}\n`],
  [['-='], 'max_seconds '],
  [['--help'], 'Exit status'],
])('%j needs no file', (args, expected) => {
  expect(run(args)).toMatchObject({ status: 0, stdout: expect.stringContaining(expected), stderr: '' });
});

test.each([
  [[], /missing required argument/],
  [['absent.nl'], /cannot read absent.nl: no such file/],
  [['cut.nl'], /cut.nl: .*line \d+/],
  [['hs71.nl', '--jsno'], /Did you mean --json/],
  [['hs71.nl', '--tolerance', 'tight'], /--tolerance must be a number, not "tight"/],
  [['hs71.nl', '--max-seconds', '-1'], /0 or more, not -1/],
  [['hs71.nl', '--method', 'simplex'], /"method" must be "auto"/],
  [['hs71.nl', 'cut.nl'], /give one file/],
  [['hs71.nl', '--sol', 'absent/a.sol'], /cannot write absent\/a.sol/],
  [['hs71.nl', '--sol', 'hs71.nl'], /the problem itself/],
  [['hs71', '-AMPL', 'tolerence=1'], /Did you mean "tolerance"/],
  [['hs71', '-AMPL', 'tolerance='], /has no value/],
])('%j is bad input', (args, cause) => {
  const { status, stdout, stderr } = run(args);
  expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(cause) });
  expect(stderr).not.toMatch(/^\s+at /m);
});

describe('the .sol file', () => {
  const tail = (name) => read(name).split('\n\n')[1].split('\nsuffix')[0].trimEnd().split('\n');

  test.each(['hs71', 'hs71.nl'])('has AMPL’s layout and signs, given %s', (stub) => {
    save('hs71.sol', 'old');
    expect(run([stub, '-AMPL']).status).toBe(0);
    const lines = tail('hs71.sol');
    expect([...lines.slice(0, 9), lines.at(-1)].join()).toBe('Options,3,1,1,0,2,2,4,4,objno 0 0');
    expect(lines.slice(9, -1).map(Number)).toEqual(closeTo([0.5522937, -0.1614686, 1, 4.7429996, 3.82115, 1.3794083]));
  });

  test.each([
    [200, scalar.subjectTo('never', ({ a }) => a.square(), { upper: -1 })],
    [300, scalar.minimize(({ a }) => a)],
    [501, scalar.minimize(({ a }) => a.neg().log())],
  ])('carries the result code %i, and the exit status is 0', (code, problem) => {
    save('coded.nl', writeNl(problem.compile()));
    expect(run(['coded', '-AMPL']).status).toBe(0);
    expect(tail('coded.sol').at(-1)).toBe(`objno 0 ${code}`);
  });

  test('follows the keywords, and the arguments win over the environment', () => {
    const env = { saddlepoint_options: 'log 1 max_iterations = "1"' };
    expect(run(['hs71', '-AMPL'], env).stderr).toMatch(/iteration +objective/);
    expect(tail('hs71.sol').at(-1)).toBe('objno 0 400');
    run(['hs71', '-AMPL', 'max_iterations=100'], env);
    expect(tail('hs71.sol').at(-1)).toBe('objno 0 0');
  });

  test('is left whole by a failed run', () => {
    save('cut.sol', 'earlier');
    expect(run(['cut', '-AMPL']).status).toBe(2);
    expect(read('cut.sol')).toBe('earlier');
  });

  test('is written through a link, and leaves no draft', () => {
    symlinkSync(save('target.sol', 'earlier'), join(folder, 'link.sol'));
    run(['hs71.nl', '--sol', 'link.sol']);
    expect(lstatSync(join(folder, 'link.sol')).isSymbolicLink()).toBe(true);
    expect(read('target.sol')).toContain('objno 0 0');
    expect(readdirSync(folder).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  });

  test('holds the best point after Ctrl-C', async () => {
    save('long.nl', writeNl(vanDerPol(5000).compile()));
    const child = spawn(process.execPath, [command, 'long.nl', '--log', '--sol', 'long.sol'], { cwd: folder });
    child.stderr.once('data', () => child.kill('SIGINT'));
    expect(await once(child, 'exit')).toEqual([1, null]);
    const lines = tail('long.sol');
    expect(lines.at(-1)).toBe('objno 0 402');
    expect(lines.slice(9, -1).map(Number).filter(Number.isFinite)).toHaveLength(10_000 + 15_003);
  });
});
