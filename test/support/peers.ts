import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { arePeersBuilt } from '../../bench/support/peers.js';

export { runPeer } from '../../bench/support/peers.js';

/** Call it with a test's context. `.ci/run` builds the peers, and fails on a skipped test. */
export function needPeers({ skip }) {
  skip(!arePeersBuilt(), 'needs Ipopt and ASL: see bench/peers/README.md');
}

/** A folder for one test file. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'saddlepoint-test-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const save = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  return { folder, save };
}
