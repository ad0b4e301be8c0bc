import { fork, type ChildProcess } from 'node:child_process';
import type { Attempt, Job } from './attempt.js';

/** One child process that takes job after job, so that its code stays warm. It is replaced if it dies or hangs. */
export class SolverProcess {
  readonly #script: URL;
  #child?: ChildProcess;

  constructor(script: URL = new URL('child.ts', import.meta.url)) {
    this.#script = script;
  }

  attempt(job: Job): Promise<Attempt> {
    if (!this.#child?.connected) this.#child = fork(this.#script, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    const child = this.#child;
    return new Promise((resolve) => {
      const finish = (attempt: Attempt): void => {
        clearTimeout(timer);
        child.off('message', finish).off('exit', onExit);
        if (attempt.status === 'crashed' || attempt.status === 'hung') this.stop();
        resolve(attempt);
      };
      const onExit = (code: number | null, signal: string | null): void =>
        finish({ status: 'crashed', message: `the process ended with ${signal ?? `status ${code}`}` });
      const timer = setTimeout(finish, 1000 * job.patienceSeconds, { status: 'hung', seconds: job.patienceSeconds });
      child.on('message', finish).on('exit', onExit);
      // A child that cannot be reached is reported by its exit.
      child.send(job, () => {});
    });
  }

  stop(): void {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }
}
