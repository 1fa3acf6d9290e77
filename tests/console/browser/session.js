// Chromium, at the console whose link is in CONSOLE_LINK.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";

const link = process.env.CONSOLE_LINK;
export const root = link.split("?")[0];

const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);
assert(executablePath, "chromium is not on PATH: run scripts/install-tools");

export const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

// Opens the link in a new profile. Fails if a page then loads anything from outside, or breaks its own policy.
export async function withPage(options, use) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const faults = [];
  page.on("request", (request) => request.url().startsWith(root) || faults.push(request.url()));
  page.on(
    "console",
    (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
  );
  await page.goto(link);
  await use(page);
  await context.close();
  assert.deepEqual(faults, []);
}

// Does something that leads to another page, and waits for that page, past any that show progress.
export async function follow(page, act) {
  const [, result] = await Promise.all([page.waitForEvent("load"), act()]);
  await page.locator("main:not(:has(progress))").waitFor();
  await page.waitForLoadState();
  return result;
}

export const visit = (page, address) => follow(page, () => page.goto(root + address));

export async function textOf(locator) {
  // biome-ignore lint/performance/useDomNodeTextContent: the tests are about the text as it is shown.
  return (await locator.innerText()).replace(/\s+/g, " ").trim();
}
