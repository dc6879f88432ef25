import { dragThrough, expect, saved, test } from "./harness";
import { Bench, domeFeature, lowerDome } from "./plotting";

test("another person's change is taken up, and never silently overwritten", async ({ page, demo, expectedErrors }) => {
  expectedErrors.push(/412/);
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  const name = page.getByRole("textbox", { name: "Name of feature 1" });
  const storedName = async () => (await demo.brushes(bench.analysis)).features[0].name;

  /** Renames the feature here, while someone else's renaming gets to the server first. */
  const collide = async (mine: string, theirs: string) => {
    let raced = false;
    await page.route(/brushes$/, async (route) => {
      if (route.request().method() === "PUT" && !raced) {
        raced = true;
        await demo.setFeatures(bench.analysis, [domeFeature(theirs)]);
      }
      await route.continue();
    });
    await name.fill(mine);
    await name.press("Enter");
    await expect(page.getByRole("alert")).toContainText("Someone else changed these brushes");
    expect(await storedName()).toBe(theirs);
  };

  await demo.setFeatures(bench.analysis, [domeFeature("Seen at once")]);
  // A browser without a display never moves the focus between windows.
  await page.evaluate(() => window.dispatchEvent(new Event("focus")));
  await expect(name).toHaveValue("Seen at once");

  await collide("Mine", "Theirs");
  await page.getByRole("button", { name: "Keep mine" }).click();
  await saved(page);
  expect(await storedName()).toBe("Mine");

  await collide("Mine again", "Theirs again");
  await page.getByRole("button", { name: "Use theirs" }).click();
  await expect(name).toHaveValue("Theirs again");
  await page.keyboard.press("Control+z");
  await expect(name).toHaveValue("Mine again");
  await saved(page);
});

test("what is drawn while the server is away is classified and saved when it is back", async ({
  page,
  demo,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_/);
  const bench = await Bench.open(page, demo, await demo.sphere(), []);
  await bench.maximise();
  await page.getByRole("button", { name: "B–C", exact: true }).click();

  const corners = await bench.pixels(...lowerDome);
  await demo.kill();
  await dragThrough(page, ...corners);
  await expect(page.getByRole("alert")).toContainText("The server cannot be reached");
  await expect(page.getByText("Not saved")).toBeVisible();

  await demo.run();
  await saved(page);
  await expect(page.getByRole("alert")).toHaveCount(0);
  const volume = await bench.millilitres();
  expect(volume).toBeGreaterThan(35);
  await page.reload();
  expect(await bench.millilitres()).toBe(volume);
});

test("a drag keeps one classification under way, and ends on its last place", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  await page.keyboard.press("h");
  await page.keyboard.press("v");
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const asked: unknown[] = [];
  await page.route(/classify$/, async (route) => {
    asked.push(route.request().postDataJSON().features[0].brushes);
    await released;
    await route.continue();
  });

  await bench.draw([0.5, 0.5], [0.5, 0.55], [0.5, 0.6], [0.5, 0.7], [0.5, 0.8], [0.5, 0.9]);
  release();
  expect(await bench.millilitres()).toBe(0);
  expect(asked).toHaveLength(2);
  expect(asked[1]).toEqual(await bench.brushes());
});

test("a change is undone on the server too, if its save arrived without an answer", async ({
  page,
  demo,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_/, /412/);
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature("Before")]);
  await bench.maximise();
  const name = page.getByRole("textbox", { name: "Name of feature 1" });
  const storedName = async () => (await demo.brushes(bench.analysis)).features[0].name;
  let delivered = false;
  await page.route(/brushes$/, async (route) => {
    if (route.request().method() === "PUT" && !delivered) {
      delivered = true;
      await route.fetch();
    }
    await route.abort();
  });
  await name.fill("After");
  await name.press("Enter");
  await expect.poll(storedName).toBe("After");

  await page.keyboard.press("Control+z");
  await expect(name).toHaveValue("Before");
  await page.unrouteAll({ behavior: "wait" });
  await expect.poll(storedName).toBe("Before");
});

test("a first lasso is saved with the axes that it was drawn on", async ({ page, demo }) => {
  // As after "Keep mine", when the other version was that of a result with new axes.
  const analysis = await demo.sphere();
  const path = `/analyses/${analysis.id}/brushes`;
  await demo.api(path, {
    method: "PUT",
    headers: { "Content-Type": "application/json", "If-Match": (await demo.api(path)).headers.get("ETag") ?? "" },
    body: JSON.stringify({ version: 1, fields: analysis.fields.toReversed(), features: [] }),
  });
  const bench = await Bench.open(page, demo, analysis);
  await bench.maximise();
  await bench.draw(...lowerDome);
  expect(await bench.brushes()).toMatchObject([{ on: "flat1" }]);
  expect((await demo.brushes(analysis)).fields).toEqual(analysis.fields);
});

test("leaving asks first while changes cannot be saved", async ({ page, demo, expectedErrors }) => {
  expectedErrors.push(/507/);
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  await bench.maximise();
  await page.route(/brushes$/, (route) =>
    route.request().method() === "PUT" ? route.fulfill({ status: 507 }) : route.continue(),
  );
  const name = page.getByRole("textbox", { name: "Name of feature 1" });
  await name.fill("Unsaved");
  await name.press("Enter");
  await expect(page.getByRole("alert")).toContainText("The brushes were not saved");

  await page.getByRole("link", { name: "Studies" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Cancel" }).click();
  await expect(name).toHaveValue("Unsaved");
  await page.getByRole("link", { name: "Studies" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Leave" }).click();
  await expect(name).toBeHidden();
});
