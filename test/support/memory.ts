import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** The heap and the buffers that survive a collection. */
export function liveBytes() {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  // Buffers that one collection frees leave the count only at the next.
  collectGarbage();
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
