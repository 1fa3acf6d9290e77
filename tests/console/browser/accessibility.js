// All of axe's rules on every page and state, and no sideways scrolling on a phone.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { root, withPage } from "./session.js";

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

for (const colorScheme of ["light", "dark"]) {
  test(`axe finds nothing, in ${colorScheme}`, () =>
    withPage({ colorScheme }, async (page) => {
      // The policy forbids the page to load it.
      await page.addInitScript(axe.source);
      const faults = [];
      for (const address of PAGES) {
        await page.goto(root + address);
        const { violations, passes } = await page.evaluate(() =>
          window.axe.run({ preload: false, rules: { "target-size": { enabled: true } } }),
        );
        assert(passes.some(({ id }) => id === "color-contrast"));
        faults.push(...violations.map(({ id, nodes }) => `${address}: ${id}: ${nodes[0].html}`));
      }
      assert.deepEqual(faults, []);
      const red = await page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]);
      assert.equal(Number(red) < 128, colorScheme === "dark");
    }));
}

test("every page fits a phone", () =>
  withPage({ viewport: { width: 360, height: 700 } }, async (page) => {
    for (const address of PAGES) {
      await page.goto(root + address);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, address);
    }
  }));
