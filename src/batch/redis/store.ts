import type { Redis } from 'ioredis';
import type { JobResult } from '../job.js';

/*
 * What a batch keeps in Redis. Each has a BullMQ queue of its own, named by its id, and beside it the problem and a
 * stream of results. A batch is open for as long as its problem is there. Every operation here may be sent twice.
 */

export const PREFIX = 'saddlepoint';
const BATCHES = `${PREFIX}:batches`;

/** How long the keys outlive a caller that has stopped renewing them. */
const LEASE_MS = 60_000;
/** How long a worker counts as present after it last looked for batches. */
const PRESENCE_MS = 2000;
const RESULTS_PER_READ = 500;

const PRELUDE = `
  local batches, id = KEYS[1], ARGV[1]
  local function key(batch, name) return '${PREFIX}:' .. batch .. ':' .. name end
  local function isOpen(batch) return redis.call('EXISTS', key(batch, 'problem')) == 1 end
  local function jobsOf(batch)
    local jobs = redis.call('LRANGE', key(batch, 'wait'), 0, -1)
    for _, job in ipairs(redis.call('LRANGE', key(batch, 'active'), 0, -1)) do jobs[#jobs + 1] = job end
    return jobs
  end
  local queueKeys = { 'wait', 'active', 'stalled', 'marker', 'meta', 'events', 'id' }
  local function expireQueue(batch)
    for _, name in ipairs(queueKeys) do redis.call('PEXPIRE', key(batch, name), ${LEASE_MS}) end
  end
  local function remove(batch)
    for _, job in ipairs(jobsOf(batch)) do redis.call('DEL', key(batch, job), key(batch, job .. ':lock')) end
    for _, name in ipairs({ 'problem', 'results', 'worker', 'stalled-check', unpack(queueKeys) }) do
      redis.call('DEL', key(batch, name))
    end
    redis.call('SREM', batches, batch)
  end
`;

const RENEW = `
  if redis.call('PEXPIRE', key(id, 'problem'), ${LEASE_MS}) == 0 then return { 0, 0, 0 } end
  redis.call('SADD', batches, id)
  redis.call('PEXPIRE', batches, ${LEASE_MS})
  redis.call('PEXPIRE', key(id, 'results'), ${LEASE_MS})
  expireQueue(id)
  local jobs = jobsOf(id)
  for _, job in ipairs(jobs) do redis.call('PEXPIRE', key(id, job), ${LEASE_MS}) end
  return { 1, #jobs + redis.call('XLEN', key(id, 'results')), redis.call('EXISTS', key(id, 'worker')) }
`;

// BullMQ makes its keys anew, without an expiry, as jobs move. So workers set it too, in case the caller has died.
const ATTEND = `
  local open = {}
  for _, batch in ipairs(redis.call('SMEMBERS', batches)) do
    if isOpen(batch) then
      redis.call('SET', key(batch, 'worker'), 1, 'PX', ${PRESENCE_MS})
      expireQueue(batch)
      open[#open + 1] = batch
    else
      remove(batch)
    end
  end
  return open
`;

const PUBLISH = `
  if not isOpen(id) then return end
  redis.call('XADD', key(id, 'results'), '*', ARGV[2], ARGV[3])
  redis.call('PEXPIRE', key(id, 'results'), ${LEASE_MS})
`;

export interface BatchState {
  readonly isOpen: boolean;
  /** No job is waiting or running, and no result is unread. */
  readonly isEmpty: boolean;
  readonly hasWorker: boolean;
}

/** The ids of the open batches. Tells their callers that there is a worker. */
export async function attendBatches(redis: Redis): Promise<string[]> {
  return (await run(redis, ATTEND)) as string[];
}

export class BatchStore {
  constructor(
    private readonly redis: Redis,
    readonly id: string,
  ) {}

  async open(problem: string): Promise<void> {
    await this.redis.set(this.key('problem'), problem, 'PX', LEASE_MS);
  }

  readProblem(): Promise<Buffer | null> {
    return this.redis.getBuffer(this.key('problem'));
  }

  /** Lists the batch for the workers, and puts off the expiry of its keys. */
  async renew(): Promise<BatchState> {
    const [isOpen, count, hasWorker] = (await run(this.redis, RENEW, this.id)) as number[];
    return { isOpen: isOpen === 1, isEmpty: count === 0, hasWorker: hasWorker === 1 };
  }

  async publish(index: number, result: JobResult): Promise<void> {
    await run(this.redis, PUBLISH, this.id, index, JSON.stringify(result));
  }

  /** Waits for results. They are deleted only once they are here, so a dropped reply loses none. */
  async takeResults(waitMs: number): Promise<[index: number, result: JobResult][]> {
    const key = this.key('results');
    const reply = await this.redis.xread('COUNT', RESULTS_PER_READ, 'BLOCK', waitMs, 'STREAMS', key, 0);
    if (!reply) return [];
    const [[, entries]] = reply;
    await this.redis.xdel(key, ...entries.map(([entry]) => entry));
    return entries.map(([, [index, result]]) => [Number(index), JSON.parse(result) as JobResult]);
  }

  async remove(): Promise<void> {
    await run(this.redis, 'remove(id)', this.id);
  }

  /** A worker's own last steps may have made keys again. A batch that its caller has reopened is left alone. */
  async removeIfClosed(): Promise<void> {
    await run(this.redis, 'if not isOpen(id) then remove(id) end', this.id);
  }

  private key(name: string): string {
    return `${PREFIX}:${this.id}:${name}`;
  }
}

function run(redis: Redis, script: string, ...args: (string | number)[]): Promise<unknown> {
  return redis.eval(PRELUDE + script, 1, BATCHES, ...args);
}
