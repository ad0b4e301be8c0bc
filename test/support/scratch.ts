import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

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
