import { expect, labelsCurrent } from "./harness";
import { test } from "./scans";
import { readout, SliceView } from "./slices";

test("Back and Forward keep the slice, the field and the search, and store no name", async ({ page, site, scan }) => {
  const analysis = await site.upload(scan("RAS", "block.nii.gz"));
  await page.goto(site.url);
  const [search, field] = [page.getByRole("searchbox"), page.getByLabel("Field in the slices")];
  const axial = new SliceView(page, "axial");
  const stored = () =>
    page.evaluate(() => JSON.stringify([location.href, history.state, localStorage, sessionStorage]));
  const expectKept = async () => {
    await expect(axial.element).toContainText("7 / 24");
    await expect(field).toHaveValue("1");
    await expect(readout(page, "value")).toHaveText(value);
  };

  await search.fill("block");
  await page.locator(`a.button[href$="${analysis.id}"]`).click();
  await labelsCurrent(page);
  await field.selectOption({ index: 1 });
  await axial.show(7);
  await page.mouse.move(0, 0);
  await expect(readout(page, "value")).not.toHaveText(/^block \d|Loading/);
  const value = await readout(page, "value").innerText();

  await page.goBack();
  await expect(search).toHaveValue("block");
  expect(await stored()).not.toContain("block");
  await page.goForward();
  await expectKept();

  await test.step("each entry has its own search", async () => {
    await expect.poll(stored).toContain("crosshair");
    expect(await stored()).not.toContain("block");
    await page.getByRole("link", { name: "Studies" }).click();
    await expect(search).toHaveValue("block");
    await search.fill("another");
    await page.evaluate(() => history.go(-2));
    await expect(search).toHaveValue("block");
  });

  await page.goForward();
  await expectKept();
  await page.reload();
  await expectKept();
});

test("Back saves first, and asks if it cannot", async ({ page, site, scan, expectedErrors }) => {
  expectedErrors.push(/507|net::ERR_/);
  const analysis = await site.upload(scan("RAS", "block.nii.gz"));
  await site.setFeatures(analysis, [{ name: "Before", brushes: [] }]);
  await page.goto(site.url);
  await page.locator(`a.button[href$="${analysis.id}"]`).click();
  const [name, question] = [page.getByLabel("Name of feature 1"), page.getByRole("dialog")];
  const renameAndGoBack = async (text: string) => {
    await name.fill(text);
    await name.press("Enter");
    await page.evaluate(() => history.back());
  };

  await renameAndGoBack("Saved on the way");
  await page.getByRole("searchbox").waitFor();
  expect((await site.brushes(analysis)).features[0].name).toBe("Saved on the way");
  await page.goForward();
  await labelsCurrent(page);

  await name.fill("Still being typed");
  await page.evaluate(() => history.back());
  await page.getByRole("searchbox").waitFor();
  expect((await site.brushes(analysis)).features[0].name).toBe("Still being typed");
  await page.goForward();
  await labelsCurrent(page);

  let away = true;
  await page.route(/brushes$/, (route) => {
    if (route.request().method() !== "PUT") return route.continue();
    return away ? route.abort() : route.fulfill({ status: 507 });
  });
  await renameAndGoBack("While the server is away");
  await question.getByRole("button", { name: "Cancel" }).click();
  await expect(page).toHaveURL(new RegExp(`${analysis.id}$`));
  await expect(name).toHaveValue("While the server is away");

  away = false;
  await renameAndGoBack("Refused");
  await question.getByRole("button", { name: "Leave" }).click();
  await page.getByRole("searchbox").waitFor();
});
