import { readFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import type { Analysis, BrushDocument } from "../src/model/api/types";
import { expect, labelsCurrent } from "./harness";
import { brightBoxes, test } from "./scans";

test("a preset is run over ticked studies, which are reviewed by keyboard, exported and learnt from", async ({
  page,
  serve,
  scan,
  expectedErrors,
}) => {
  expectedErrors.push(/507/);
  const server = await serve();
  const worked = await server.upload(scan("RAS", "block.nii.gz"));
  const [older, newer] = [
    await server.upload(scan("LPI", "block.nii.gz")),
    await server.upload(scan("PIL", "block.nii.gz")),
  ];
  await server.upload(...["nii.gz", "bval", "bvec"].map((end) => scan("restless", `dwi.${end}`)));
  await server.setFeatures(worked, [{ ...brightBoxes, color: "#00ff00" }]);
  // The preset has no scale, of which the batch warns, and was made on far larger boxes, which flags each result.
  const headers = { "Content-Type": "application/json" };
  const body = JSON.stringify({ version: 1, fields: worked.fields, features: [brightBoxes] });
  const described = await server.api(`/analyses/${worked.id}/describe`, { method: "POST", headers, body });
  const { madeOn } = (await described.json()) as BrushDocument;
  const features = [{ ...brightBoxes, expected: { millilitres: [200, 200] } }];
  const document = { version: 2, fields: worked.fields, features, madeOn };
  await server.api("/presets/Boxes", { method: "PUT", headers, body: JSON.stringify({ document }) });
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const [dialog, bar] = [page.getByRole("dialog"), page.getByRole("region", { name: "Review" })];
  const stateOf = async ({ id }: Analysis) => (await server.json<Analysis>(`/analyses/${id}`)).review.state;
  const accessible = async (part: string) =>
    expect((await new AxeBuilder({ page }).setLegacyMode().include(part).analyze()).violations).toEqual([]);
  const at = async (place: number, { id }: Analysis) => {
    await expect(bar).toContainText(`Study ${place} of 3`);
    await labelsCurrent(page);
    expect(page.url()).toContain(id);
  };

  await page.goto(server.url);
  await page.getByLabel("Search studies").fill("block");
  await page.getByLabel("Tick all listed studies").check();
  await expect(page.getByText("3 studies ticked")).toBeVisible();
  await page.getByLabel("Search studies").fill("");
  await page.getByLabel("Tick all listed studies").check();
  await button("Run preset…").click();
  await expect(dialog).toContainText("edited or accepted a mask in 1 study");
  await button("Run on 4 studies").click();
  await expect(page.locator(".batch")).toContainText("2 done (2 flagged) · 1 kept · 1 skipped");
  await accessible(".studies");
  await button("Details").click();
  await expect(dialog.locator("tbody tr")).toHaveText([/on 200 mL/, /on 200 mL/, /Skipped.*needs block/, /Kept/]);
  await expect(dialog.getByText("no scale")).toHaveCount(1);
  await button("Done").click();

  // Measuring that takes long shows its progress, and can be cancelled.
  await page.route(/measures/, () => {});
  await page.route(/measures/, (route) => route.fulfill({ json: { done: 1 } }), { times: 1 });
  await button("Review").click();
  await expect(page.getByRole("region", { name: "Measuring" })).toContainText("1 of 4 studies");
  await accessible(".studies");
  await button("Cancel").click();
  await expect(page.getByRole("region", { name: "Measuring" })).toHaveCount(0);
  await page.unrouteAll();

  await button("Review").click();
  await at(1, newer);
  await expect(bar).toContainText("on 200 mL");
  await accessible(".review-bar");
  // The slices open on the mask, though the middle of the block has none of it.
  await expect(page.locator('[data-readout="feature"]')).toContainText("Bright");
  await page.keyboard.press("Shift+R");
  await at(2, older);

  // A change that cannot be saved holds the review where it is.
  await page.route(/brushes$/, (route) =>
    route.request().method() === "PUT" ? route.fulfill({ status: 507, json: { detail: "Full." } }) : route.continue(),
  );
  await page.keyboard.press("n");
  await page.keyboard.press("Escape");
  await labelsCurrent(page);
  await page.keyboard.press("j");
  await expect(page.getByText("so the review stays here")).toBeVisible();
  await page.unrouteAll();
  await page.keyboard.press("Shift+A");
  await at(3, worked);
  expect((await server.brushes(older)).features).toHaveLength(2);
  expect([await stateOf(newer), await stateOf(older)]).toEqual(["rejected", "accepted"]);

  await page.keyboard.press("k");
  await at(2, older);
  await page.reload();
  await at(2, older);
  await expect(bar).toContainText("Accepted");
  await page.keyboard.press("n");
  await expect(bar).toContainText("Changed since accepted");
  await button("Next").click();
  await at(3, worked);
  await page.keyboard.press("Shift+A");

  await page.getByLabel("Tick all listed studies").check();
  await button("Export table").click();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: /^Table Measures/ }).click();
  const table = readFileSync(await (await download).path(), "utf8");
  expect(table.match(/\b(rejected|withdrawn|accepted|pending)\b/g)?.join(" ")).toBe(
    "pending rejected withdrawn withdrawn withdrawn accepted",
  );

  await button("Learn preset…").click();
  await dialog.getByLabel("Name").fill("Learnt boxes");
  await page.keyboard.press("Enter");
  await expect(page.locator(".batch").first()).toContainText("Learnt “Learnt boxes”");
  await button("Details").first().click();
  await expect(dialog.getByRole("columnheader", { name: "Dice of Bright" })).toBeVisible();
  await expect(dialog.locator("tbody tr")).toHaveText([/Done(0\.9|1\.0)/, /Done(0\.9|1\.0)/, /no mask/, /rejected/]);
  await accessible("dialog");

  // Outside a review the workbench has no bar.
  await dialog.getByRole("link").first().click();
  await labelsCurrent(page);
  await expect(bar).toHaveCount(0);
});
