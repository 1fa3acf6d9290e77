// What an administrator does with the example studio.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { browser, follow, root, textOf, withPage } from "./session.js";

const click = (page, name, within = page) =>
  follow(page, () => within.getByRole("link", { name, exact: true }).click());
const row = (page, name) => page.getByRole("row").filter({ has: page.getByRole("rowheader", { name }) });

// Presses Tab until the target has the focus, then Enter.
async function enter(page, target) {
  for (
    let presses = 0;
    !(await target.evaluate((element) => element === document.activeElement));
    presses++
  ) {
    assert(presses < 40, `the keyboard does not reach ${target}`);
    await page.keyboard.press("Tab");
  }
  await follow(page, () => page.keyboard.press("Enter"));
}

test("from a name to a why, by keyboard alone", () =>
  withPage({}, async (page) => {
    assert.equal(page.url(), root);
    await page.waitForFunction(() => document.activeElement.name === "q");
    await page.keyboard.type("may");
    await follow(page, () => page.keyboard.press("Enter"));
    await enter(page, page.getByRole("link", { name: "Maya", exact: true }));

    assert.match(await textOf(row(page, "Campaigns")), /differs below/);
    assert.equal(await row(page, "Spring launch").count(), 0);
    await enter(page, page.getByRole("link", { name: "Open Campaigns" }));
    await enter(page, page.getByRole("link", { name: "Open Spring launch" }));
    const cells = row(page, "Brief.pdf").getByRole("cell");
    assert.match(await textOf(cells.nth(0)), /hidden/);
    assert.match(await textOf(cells.nth(1)), /manage/);

    await enter(page, cells.nth(0).getByRole("link"));
    assert.match(
      await textOf(page.locator("#path")),
      /Spring launch.*Maya.*Reaches it.*Denied: the access level/,
    );
    assert.match(await textOf(page.locator(".findings")), /Frame\.io only/);
    await enter(page, page.getByRole("link", { name: "Frame.io Allowed" }));
    assert.match(await textOf(page.locator("#path")), /Allowed: a share is enough/);
  }));

test("the picture shows where a share is passed over or cut off", () =>
  withPage({}, async (page) => {
    await page.goto(`${root}why?user=sam&object=graded-cut&app=frame_io`);
    assert.match(
      await textOf(page.locator("#path")),
      /Edit the film.*Sam.*Passed over here.*Graded cut.*Denied/,
    );
    await page.goto(`${root}why?user=leo&object=contract`);
    assert.match(
      await textOf(page.locator("#path")),
      /Archive.*Creative.*Cut off here: inheritance is off.*Contract/,
    );
    assert.equal(await page.locator(".step.counts").count(), 0);
  }));

test("an object says who may do what, and through what", () =>
  withPage({}, async (page) => {
    await page.goto(`${root}object?id=poster`);
    assert.deepEqual(await page.getByRole("rowheader").allInnerTexts(), ["Ada", "Leo", "Priya"]);
    assert.match(await textOf(row(page, "Leo")), /view share on Autumn teaser with Creative/);
    assert.match(await textOf(row(page, "Ada")), /manage.*hidden.*hidden.*administrator/);
  }));

test("exposures, their download and their why", () =>
  withPage({}, async (page) => {
    await click(page, "Exposures");
    assert.deepEqual(await page.getByRole("rowheader").allInnerTexts(), ["Maya"]);
    assert.match(await textOf(row(page, "Maya")), /Spring launch.* 3 /);

    const saved = page.waitForEvent("download");
    await page.getByRole("link", { name: "Download all as CSV" }).click();
    assert.equal((await saved).suggestedFilename(), "exposures.csv");
    const lines = (await readFile(await (await saved).path(), "utf8")).trim().split(/\r?\n/);
    const [header, first] = lines.map((line) => line.split(","));
    assert.equal(lines.length, 2);
    const cells = ["user", "object", "documents"].map((column) => first[header.indexOf(column)]);
    assert.deepEqual(cells, ["maya", "spring-launch", "3"]);

    await click(page, "Why?");
    assert.match(await textOf(page.locator(".verdicts")), /Workfront Denied Frame\.io Allowed/);
  }));

test("what if: a move, a share and a removal", () =>
  withPage({}, async (page) => {
    const field = (name) => page.getByRole("group", { name });
    const preview = () => follow(page, () => page.getByRole("button", { name: "Preview" }).click());
    const people = () => textOf(page.locator("#people ul"));

    await click(page, "What if");
    await field("Object").getByRole("textbox").fill("Stills");
    await field("New parent").getByRole("textbox").fill("spring");
    await preview();
    assert.equal(await page.locator("#totals").count(), 0, "a name was chosen by guess");
    await click(page, "Stills", field("Object"));
    await click(page, "Spring launch", field("New parent"));
    assert.equal(await people(), "Leo loses on 2 objects Maya gains on 2 objects");

    await page.goto(`${root}what-if?object=autumn-teaser`);
    await click(page, "Share");
    await field("With person").getByRole("textbox").fill("sam@studio.example");
    await page.getByLabel("Level").selectOption("manage");
    await preview();
    assert.equal(await people(), "Sam gains on 3 objects");
    assert.match(await textOf(page.locator("#changes")), /delete/);

    await page.goto(`${root}group?id=creative`);
    await click(page, "What if removed?", page.getByRole("listitem").filter({ hasText: "Autumn teaser" }));
    assert.equal(await people(), "Leo loses on 3 objects");
  }));

test("a browser that has not opened the link gets nothing", async () => {
  const page = await browser.newPage();
  const response = await page.goto(`${root}person?id=maya`);
  assert.equal(response.status(), 403);
  assert.doesNotMatch(await page.content(), /Maya/);
});
