import { expect, labelsCurrent, openWorkbench } from "./harness";
import { realScan } from "./real-scans";
import { Mask, scratch, test } from "./scans";

test("two visits are aligned in one click, judged by their edges, and exported on either", async ({ page, site }) => {
  const analysis = await site.upload(realScan("visits", "first_flair.nii.gz"), realScan("visits", "second_t1.nii.gz"));
  const bright = { name: "Bright", brushes: [{ on: "range", field: "first_flair", range: [300, 9999] }] };
  await site.setFeatures(analysis, [{ ...bright, hidden: true }]);
  await openWorkbench(page, site, analysis);
  const panel = page.getByRole("region", { name: "Quality" });
  const open = () => page.getByRole("button", { name: /^(Quality|\d+ warnings?)$/ }).click();

  await open();
  await expect(panel).toContainText("As scanned");
  await panel.getByRole("button", { name: "Align", exact: true }).click();
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "2");
  await labelsCurrent(page);
  await open();
  await expect(panel).toContainText(/Moved (9|10)\.\d mm/);
  await panel.getByRole("button", { name: "Edges" }).click();
  const edges = page.locator('[data-plane="axial"] [data-layer="edges"]');
  const drawn = () =>
    edges.evaluate((canvas: HTMLCanvasElement) =>
      canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean),
    );
  await expect.poll(drawn).toBe(true);
  await page.screenshot({ path: scratch("panel.png") });
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Enlarge the axial slice" }).click();
  await page.getByRole("button", { name: "Export" }).click();
  await page.getByRole("combobox", { name: "Series that the mask lies on" }).selectOption({ index: 1 });
  await page.screenshot({ path: scratch("edges.png") });

  const download = page.waitForEvent("download");
  await page.locator(".menu").getByRole("button", { name: "NIfTI mask" }).click();
  const mask = new Mask(await (await download).path());
  expect(mask.size).toEqual([256, 256, 48]);
  expect(mask.labels.includes(1)).toBe(true);
  await page.getByRole("button", { name: "Edges of second_t1" }).click();
  await expect.poll(drawn).toBe(false);
});
