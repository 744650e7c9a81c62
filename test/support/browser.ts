import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BrowserContextOptions, Page } from 'playwright-core';
import { expect, onTestFinished, type TestContext } from 'vitest';
import { findCommand, needPackage } from './needs.js';
import type { Sandbox } from './sandbox.js';

const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];
/** Each process of Chromium's costs a good part of a second. */
const FEW_PROCESSES = [
  '--disable-gpu',
  '--disable-software-rasterizer',
  '--in-process-gpu',
  '--enable-features=NetworkServiceInProcess2',
];

/** A page in the system's headless Chromium, for one test. `errors` collects script errors and policy violations. */
export async function openChromium(context: TestContext, options: BrowserContextOptions = {}) {
  const executablePath = findCommand('chromium-headless-shell') ?? findCommand('chromium');
  needPackage(context, 'chromium-headless-shell', executablePath);
  // Slow to load, and most users of this file need only `recordBrowser`.
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath, args: [...QUIET, ...FEW_PROCESSES] });
  onTestFinished(() => browser.close());
  const page = await (await browser.newContext({ viewport: { width: 1000, height: 800 }, ...options })).newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && errors.push(message.text()));
  return { browser, page, errors };
}

/** The rules of accessibility that the page breaks. */
export async function accessibilityFaults(page: Page) {
  const { AxeBuilder } = await import('@axe-core/playwright');
  const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(' ')}`);
}

/** With `AAI_TEST_SCREENSHOTS` naming a folder, saves the page there in light on a desktop and in dark on a phone. */
export async function screenshots(page: Page, name: string) {
  const folder = process.env.AAI_TEST_SCREENSHOTS;
  if (!folder) return;
  const viewport = page.viewportSize();
  await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true, caret: 'initial' });
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 375, height: 667 });
  await page.screenshot({ path: join(folder, `${name}-phone.png`), fullPage: true, caret: 'initial' });
  await page.emulateMedia({ colorScheme: 'light' });
  await page.setViewportSize(viewport);
}

/** Makes the sandbox's `BROWSER` a script that only notes each address that it is given. */
export function recordBrowser(box: Sandbox) {
  const file = join(box.root, 'opened.txt');
  box.env.BROWSER = box.write('browser.sh', `#!/bin/sh\nprintf '%s\\n' "$@" >> '${file}'\n`, 0o755);
  const opened = () => (existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : []);
  let taken = 0;
  return {
    opened,
    /** Waits for the next address. */
    async next() {
      await expect.poll(() => opened().length).toBeGreaterThan(taken);
      return opened()[taken++];
    },
  };
}
