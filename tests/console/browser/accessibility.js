// axe's default rules, and WCAG 2.2's target size, on every page and state.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { visit, withPage } from "./session.js";

const PAGES = [
  "",
  "search?q=e",
  "search?q=zzzzzzzz",
  "person?id=maya&open=campaigns&open=spring-launch",
  "person?id=leo&within=autumn-teaser",
  "group?id=creative",
  "object?id=spring-launch",
  "object?id=hero-cut",
  "why?user=a&object=cut",
  "why?user=sam&object=graded-cut&app=frame_io",
  "why?user=leo&object=poster",
  "exposures",
  "exposures?who=priya",
  "what-if?object=stills&to=spring-launch",
  "what-if?change=share&object=brief&who=sam",
  "person?id=nobody",
];

async function faultsIn(page, colorScheme) {
  await page.emulateMedia({ colorScheme });
  const red = await page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]);
  assert.equal(Number(red) < 128, colorScheme === "dark");
  const { faults, contrastWasJudged } = await page.evaluate(async () => {
    const rules = { "target-size": { enabled: true } };
    const { violations, passes } = await window.axe.run({
      preload: false,
      resultTypes: ["violations"],
      rules,
    });
    return {
      faults: violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      contrastWasJudged: passes.some(({ id }) => id === "color-contrast"),
    };
  });
  assert(contrastWasJudged);
  return faults.map((fault) => `${page.url()}, ${colorScheme}: ${fault}`);
}

test("axe finds nothing in light or dark, and every page fits a phone", () =>
  withPage({}, async (page) => {
    // The policy forbids the page to load it.
    await page.addInitScript(axe.source);
    const faults = [];
    for (const address of PAGES) {
      await page.setViewportSize({ width: 1200, height: 800 });
      await visit(page, address);
      faults.push(...(await faultsIn(page, "light")), ...(await faultsIn(page, "dark")));
      await page.setViewportSize({ width: 360, height: 700 });
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, address);
    }
    assert.deepEqual(faults, []);
  }));
