import { readdirSync, writeFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expect } from "./harness";
import { push } from "./peers";
import { run, scratch, test } from "./scans";

/** Drops files and folders on the page, as a file manager does. */
async function drop(page: Page, ...files: string[]): Promise<void> {
  const browser = await page.context().newCDPSession(page);
  const drag = { x: 600, y: 400, data: { items: [], files, dragOperationsMask: 1 } };
  await browser.send("Input.dispatchDragEvent", { type: "dragEnter", ...drag });
  await browser.send("Input.dispatchDragEvent", { type: "dragOver", ...drag });
  await expect(page.getByText("Drop to upload")).toBeVisible();
  await browser.send("Input.dispatchDragEvent", { type: "drop", ...drag });
  await expect(page.getByText("Drop to upload")).toBeHidden();
}

async function pick(page: Page, button: string, paths: string | string[]): Promise<void> {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: button }).click();
  await (await chooser).setFiles(paths);
}

test("a dropped folder is listed with its text as text, and analysed as chosen", async ({ page, serve, scan }) => {
  const server = await serve();
  await page.goto(server.url);
  await page.getByText("No studies yet").waitFor();
  await drop(page, scan("volumes"));
  const study = page.getByRole("article");
  await expect(study.getByRole("heading")).toHaveText("<b>Müller</b>, 王小东");
  await study.getByText("3 series, 36 files").click();
  await expect(study.locator("details").getByRole("row")).toHaveText([
    /T1.*Volume/,
    /T2.*Volume/,
    /<img src=x>.*Volume/,
  ]);

  await study.getByRole("button", { name: "New analysis" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("T2").check();
  await dialog.getByLabel("T1").check();
  await expect(dialog).toContainText("Axes: T2, T1.");
  await dialog.getByRole("slider", { name: "Box" }).fill("2");
  await dialog.getByRole("button", { name: "Analyse" }).click();
  const analysis = await server.analysis(({ options }) => options.radius === 2);
  expect(analysis.fields).toEqual(["T2", "T1"]);

  const row = study.locator(".study-analysis", { has: page.locator(`a[href$="${analysis.id}"]`) });
  await row.getByRole("button", { name: "Delete analysis" }).click();
  await dialog.getByRole("button", { name: "Delete" }).click();
  await expect(row).toHaveCount(0);
});

test("files, folders and zips are picked, searched for and deleted", async ({ page, serve, scan }) => {
  const server = await serve();
  await page.goto(server.url);
  const zip = scratch("archived.zip");
  await run("python3", ["-m", "zipfile", "--create", zip, scan("archived")]);
  await pick(page, "Upload files", zip);
  await pick(page, "Upload folder", scan("volumes"));
  await pick(page, "Upload files", scan("RAS", "block.nii.gz"));
  const names = page.getByRole("article").getByRole("heading");
  await expect(names).toHaveCount(3);

  const search = page.getByRole("searchbox");
  for (const [words, found] of [
    ["muller t2", /Müller/],
    ["小东", /Müller/],
    ["p-3", /Archived/],
  ] as const) {
    await search.fill(words);
    await expect(names).toHaveText([found]);
  }
  await page.getByRole("button", { name: "Delete study" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Cancel" }).click();
  await expect(names).toHaveCount(1);
  await page.getByRole("button", { name: "Delete study" }).click();
  await expect(page.getByRole("dialog")).toContainText("Archived, Anne");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(page.getByText("No study matches")).toBeVisible();
  await search.clear();
  await expect(names).toHaveCount(2);
});

test("bad input is shown with its cause, and late instances mend a series", async ({
  page,
  serve,
  scan,
  expectedErrors,
}) => {
  expectedErrors.push(/4\d\d.*uploads/);
  const server = await serve();
  await page.goto(server.url);
  writeFileSync(scratch("notes.txt"), "Not an image.");
  await pick(page, "Upload files", scratch("notes.txt"));
  await expect(page.getByRole("region", { name: "Upload" }).getByRole("alert")).toContainText(/DICOM|NIfTI/);
  await page.getByRole("button", { name: "Dismiss" }).click();

  await pick(page, "Upload folder", scan("short"));
  await expect(page.getByRole("article").getByRole("alert")).toContainText(/19.*20|20.*19/);

  const slices = readdirSync(scan("slices")).map((name) => scan("slices", name));
  await push(server, ...slices.toSpliced(5, 1));
  const study = page.getByRole("article", { name: "Archived" });
  await expect(study.getByRole("alert")).toContainText(/missing/);
  await push(server, slices[5]);
  await expect(study.getByRole("link", { name: "Open" })).toBeVisible();
  await expect(study.getByRole("alert")).toHaveCount(0);
});

test("a running analysis shows its progress, and is cancelled and retried", async ({ page, serve }) => {
  const server = await serve({ args: ["--demo"] });
  const { studyId, series } = await server.head();
  await page.goto(server.url);
  const study = page.getByRole("article").filter({ hasText: "FA, MD, RD" });
  await expect(study).toContainText("Synthetic");

  // The slowest of the fits, which lasts long enough to be caught at work.
  const body = JSON.stringify({ series, options: { domain: "data", radius: 10 } });
  await server.api(`/studies/${studyId}/analyses`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body,
  });
  await expect(study.getByRole("progressbar")).not.toHaveJSProperty("value", 0);
  await study.getByRole("button", { name: "Cancel" }).click();
  await expect(study.getByRole("alert")).toHaveText("Cancelled.");
  await study.getByRole("button", { name: "Retry" }).click();
  await expect(study.getByRole("progressbar")).toBeVisible();
  await expect(study.getByRole("alert")).toHaveCount(0);
});
