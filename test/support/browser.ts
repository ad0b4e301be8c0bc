import { afterAll, beforeAll, beforeEach } from 'vitest';
import { A_BROWSER, hasChromium, launchChromium } from '../../bench/support/chromium.js';

/** One browser for a file's tests, which are skipped without it. Each page's `errors` collects its console's. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    if (hasChromium) browser = await launchChromium();
  }, 60_000);
  beforeEach(({ skip }) => skip(!hasChromium, `needs ${A_BROWSER}`));
  afterAll(() => browser?.close());

  return async function newPage(options = {}) {
    const page = await browser.newPage(options);
    const errors = [];
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('pageerror', (error) => errors.push(error.message));
    return { page, errors };
  };
}
