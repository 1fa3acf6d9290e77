// Every name and id in the state is a word, a space and MARKUP.

import assert from "node:assert/strict";
import { test } from "node:test";
import { follow, visit, withPage } from "./session.js";

const markup = process.env.MARKUP;
const [group, user, project, other, file] = ["group", "user", "project", "other", "file"].map(
  (what) => `${what} ${markup}`,
);

const PAGES = [
  ["", {}, 200],
  ["search", { q: markup }, 200],
  ["person", { id: user, open: project }, 200],
  ["person", { id: user, within: file }, 200],
  ["group", { id: group }, 200],
  ["object", { id: project }, 200],
  ["object", { id: file }, 200],
  ["why", { user, object: file }, 200],
  ["why", { object: markup }, 200],
  ["exposures", { who: group, within: project }, 200],
  ["what-if", { object: file, to: other }, 200],
  ["what-if", { object: project, to: file }, 200],
  ["object", { id: markup }, 404],
];

test("markup stays text on every page", () =>
  withPage({}, async (page) => {
    for (const [name, parameters, status] of PAGES) {
      const address = `${name}?${new URLSearchParams(parameters)}`;
      assert.equal((await visit(page, address)).status(), status, address);
      assert.equal(await page.locator("script, .injected").count(), 0, address);
      assert((await page.locator("main").textContent()).includes("<img src=x class=injected>"), address);
    }
  }));

test("links and forms carry such ids whole", () =>
  withPage({}, async (page) => {
    await follow(page, () => page.getByRole("link", { name: project }).click());
    assert.equal(await page.title(), `${project} · Sidegate`);
    await follow(page, () => page.getByRole("link", { name: "Ask about a person" }).click());
    await page.getByRole("textbox", { name: "Person" }).fill(markup);
    await follow(page, () => page.getByRole("button", { name: "Explain" }).click());
    assert.deepEqual(await page.locator(".chosen .name").allInnerTexts(), [user, project]);
  }));
