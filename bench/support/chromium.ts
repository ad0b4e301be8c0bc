import { existsSync } from 'node:fs';
import { chromium, type Browser } from 'playwright-core';

const executablePath = process.env.SADDLEPOINT_CHROMIUM ?? '/usr/bin/chromium';

export const hasChromium = existsSync(executablePath);
export const A_BROWSER = `a browser: install ${executablePath}, or set SADDLEPOINT_CHROMIUM to one`;

export function launchChromium(): Promise<Browser> {
  if (!hasChromium) throw new Error(`This needs ${A_BROWSER}.`);
  return chromium.launch({ executablePath });
}
