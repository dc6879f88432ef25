// How the slices show fields: in colour, side by side, blended, and under a ruler.

import type { Page } from "@playwright/test";
import { dragThrough, expect, labelsCurrent, openWorkbench } from "./harness";
import { downloadMask, test } from "./scans";
import { onBlock, readout, SliceView } from "./slices";

async function setInSettings(page: Page, label: string, option: string): Promise<void> {
  await page.getByRole("button", { name: "Slice settings" }).click();
  await page.getByLabel(label, { exact: true }).selectOption(option);
  await page.keyboard.press("Escape");
}

test("colour FA has the patient's directions on a turned grid that is stored in another order", async ({
  page,
  site,
  scan,
}) => {
  await openWorkbench(
    page,
    site,
    await site.upload(...["nii.gz", "bval", "bvec"].map((end) => scan("fibres", `dwi.${end}`))),
  );
  await expect(readout(page, "value")).toHaveText(/^FA 0\.\d+/);
  await page.getByLabel("Field in the slices").selectOption("Colour FA");
  const axial = new SliceView(page, "axial");
  // From the patient's right to the left, the fibres run left to right, front to back, and head to foot.
  for (const [channel, across] of [0.1, 0.5, 0.9].entries()) {
    const full = [0, 1, 2].map((n) => expect.closeTo(n === channel ? 255 : 0, -1));
    await expect.poll(() => axial.colourAt([across, 0.5])).toEqual(full);
  }
});

test("fields are coloured, blended and set side by side, and the mask hides", async ({ page, openBlock }) => {
  await openBlock("LPI");
  const { keyboard } = page;
  const axial = new SliceView(page, "axial");
  await page.getByRole("button", { name: "Maximise slices" }).click();
  await axial.show(16);
  const [bright, plain] = [onBlock(-20, 26), onBlock(10, 0)];

  await keyboard.press("i");
  await expect.poll(() => axial.drawn("labels")).toBeNull();
  await page.getByRole("button", { name: "Mask hidden" }).click();
  await expect.poll(() => axial.drawn("labels")).not.toBeNull();

  await test.step("a colour map runs through the window", async () => {
    await setInSettings(page, "Colour map", "Blue–red");
    await expect.poll(() => axial.colourAt(bright)).toEqual([0xb4, 0x04, 0x26].map((c) => expect.closeTo(c, -1.8)));
    await setInSettings(page, "Colour map", "Grey");
  });

  await test.step("a blended field tints what lies within its window", async () => {
    const before = await axial.colourAt(plain);
    await keyboard.press("b");
    await page.getByRole("button", { name: "Slice settings" }).click();
    await page.getByLabel("Field blended over it").selectOption("block");
    await expect(readout(page, "value")).toHaveText(/block \d+\s+block \d+/);
    await page.getByLabel("High end of the window in the blend").fill("2000");
    await page.getByLabel("Low end of the window in the blend").fill("700");
    await keyboard.press("Enter");
    await keyboard.press("Escape");
    await expect.poll(() => axial.colourAt(plain)).toEqual(before);
    const [red, green] = await axial.colourAt(bright);
    expect(red - green).toBeGreaterThan(60);
  });

  await test.step("side by side, the cursor and the slice are shared, and either field takes a stroke", async () => {
    await keyboard.press("s");
    const second = new SliceView(page, "axial", 1);
    await expect(page.locator(".slice")).toHaveCount(2);
    await second.hover(bright);
    await expect(readout(page, "beside")).toHaveText([/^10[01]\d$/, /^10[01]\d$/]);
    await page.mouse.wheel(0, 100);
    await expect(axial.element).toContainText("15 / 24");

    await page.getByRole("tab", { name: "Paint" }).click();
    await second.drag(onBlock(21, 11));
    await axial.drag(onBlock(-21, -31));
    await labelsCurrent(page);
    const added = (await downloadMask(page)).positions().map(String);
    expect(added).toEqual(expect.arrayContaining(["21,11,5", "-21,-31,5"]));
  });
});

test("the ruler gives millimetres on a turned grid with thick slices", async ({ page, openBlock }) => {
  await openBlock("SLA");
  await page.getByRole("button", { name: "Maximise slices" }).click();
  await page.keyboard.press("d");
  // The grid is 32 voxels of 2 mm wide, 26 of 3 mm deep and 24 of 2 mm high.
  const sides = { axial: [64, 78], sagittal: [78, 48] };
  const length = async () => Number(/[\d.]+/.exec(await readout(page, "ruler").innerText()));
  for (const plane of ["sagittal", "axial"] as const) {
    await new SliceView(page, plane).drag([0.1, 0.2], [0.9, 0.7]);
    const [width, height] = sides[plane];
    expect(await length(), plane).toBeCloseTo(Math.hypot(0.8 * width, 0.5 * height), 0);
  }
  const axial = new SliceView(page, "axial");
  await dragThrough(page, ...(await axial.points([0.9, 0.7], [0.1, 0.7])));
  expect(await length(), "an end that was moved").toBeCloseTo(39, 0);
  await page.keyboard.press("Shift+D");
  await expect(readout(page, "ruler")).toHaveCount(0);
});
