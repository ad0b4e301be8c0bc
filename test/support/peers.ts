import { arePeersBuilt } from '../../bench/support/peers.js';

export { runPeer } from '../../bench/support/peers.js';

/** Call it with a test's context. `.ci/run` builds the peers, and fails on a skipped test. */
export function needPeers({ skip }) {
  skip(!arePeersBuilt(), 'needs Ipopt and ASL: see bench/peers/README.md');
}
