import { dragThrough, expect } from "./harness";
import { Bench, domeFeature } from "./plotting";
import { downloadMask, type Mask, test } from "./scans";
import { onBlock, type Plane, readout, SliceView } from "./slices";

/** The side of the patient towards which the screen's x, its y and the slice numbers run. */
const convention: Record<Plane, string> = { axial: "LPS", coronal: "LIA", sagittal: "PIR" };
const opposite = (letter: string) => "LPIRAS"["RASLPI".indexOf(letter)];

/** The pictures that a mask has to give, if its indices rise towards the letters of `order`. */
function expectedOverlays(mask: Mask, order: string, plane: Plane) {
  const ways = [...convention[plane]].map((letter) => {
    const axis = Math.max(order.indexOf(letter), order.indexOf(opposite(letter)));
    const indices = Array.from({ length: mask.size[axis] }, (_, n) => n);
    return { axis, indices: order.includes(letter) ? indices : indices.reverse() };
  });
  const label = (...indices: number[]) =>
    mask.at([0, 1, 2].map((axis) => indices[ways.findIndex((way) => way.axis === axis)]));
  const [columns, rows, slices] = ways.map((way) => way.indices);
  const pictures = slices.map((z) => rows.map((y) => columns.map((x) => label(x, y, z)).join("")).join("\n"));
  // The slices on either side of each change are those in which a shift or a flip would show.
  const telling = [...pictures.keys()].filter(
    (n) => pictures[n] !== pictures[n - 1] || pictures[n] !== pictures[n + 1],
  );
  const numbers = telling.map((n) => n + 1);
  return { pictures: telling.map((n) => pictures[n]), columns: columns.length, rows: rows.length, numbers };
}

const blocks = [
  { order: "RAS", letters: "RLAP" },
  { order: "LPI", letters: "RLAP" },
  { order: "PIL", letters: "RLAP" },
  // Turned by 20° about the long axis of the body, with thick coronal slices.
  { order: "SLA", letters: "RALPALPR" },
];

for (const { order, letters } of blocks) {
  test(`left is left, and the overlay is the downloaded mask, for voxels stored as ${order}`, async ({
    page,
    openBlock,
  }) => {
    await openBlock(order);
    const mask = await downloadMask(page);
    const [left, right] = [-1, 1].map((side) => mask.positions().filter(([x]) => Math.sign(x) === side));
    expect(left.length).toBeGreaterThan(10 * right.length);

    const axial = new SliceView(page, "axial");
    await axial.enlarge();
    await expect(axial.element.locator(".slice-letter")).toHaveCount(4);
    expect((await axial.element.locator(".slice-letter").allTextContents()).join("")).toBe(letters);
    const { width, height } = await axial.picture();
    expect(width / height).toBeCloseTo(64 / 79, 1);

    // The large box is at the patient's left and front: on the screen, at the right and the top.
    await new SliceView(page, "coronal").drag([0.5, 0.15]);
    await axial.hover([0.66, 0.22]);
    await expect(readout(page, "feature")).toHaveText("Bright");
    await expect(readout(page, "value")).toHaveText(/block 10[01]\d/);
    await expect(readout(page, "position")).toHaveText(/^L \S+\sA \S+\sS /);
    await axial.hover([0.34, 0.22]);
    await expect(readout(page, "value")).toHaveText(/block 6[01]\d/);
    await page.mouse.move(0, 0);

    for (const plane of ["axial", "coronal", "sagittal"] as const) {
      const { pictures, columns, rows, numbers } = expectedOverlays(mask, order, plane);
      expect(await new SliceView(page, plane).overlays(columns, rows, numbers), plane).toEqual(pictures);
    }
  });
}

test("the slices scroll, link their crosshair, window, zoom and pan", async ({ page, openBlock }) => {
  await openBlock("LPI");
  const { mouse, keyboard } = page;
  const [axial, coronal, sagittal] = (["axial", "coronal", "sagittal"] as const).map(
    (plane) => new SliceView(page, plane),
  );
  await axial.enlarge();

  await test.step("a click moves the other two slices, and the wheel and keys move this one", async () => {
    await axial.drag(onBlock(-15, 21));
    await expect(coronal.element).toContainText("31 / 40");
    await expect(sagittal.element).toContainText("9 / 32");
    await expect(readout(page, "position")).toHaveText(/L 15.0\sA 21.0\sI 1.0/);
    await mouse.wheel(0, -100);
    await expect(readout(page, "position")).toContainText("S 1.0");
    await keyboard.press("PageUp");
    await expect(axial.element).toContainText("14 / 24");
    await keyboard.press("ArrowRight");
    await expect(sagittal.element).toContainText("8 / 32");
  });

  const before = await axial.picture();
  const [[x, y]] = await axial.points([0.5, 0.5]);
  await test.step("the right button sets the window, and each field keeps its own", async () => {
    const initial = await readout(page, "window").innerText();
    await mouse.move(x, y);
    await mouse.down({ button: "right" });
    await mouse.move(x, y - 100);
    await mouse.up({ button: "right" });
    expect((await axial.picture()).brightness).toBeGreaterThan(before.brightness + 40);
    const changed = await readout(page, "window").innerText();
    expect(changed).not.toBe(initial);
    await page.getByLabel("Field in the slices").selectOption({ index: 1 });
    await expect(readout(page, "value")).not.toHaveText(/^block \d/);
    await page.getByLabel("Field in the slices").selectOption({ index: 0 });
    await expect(readout(page, "window")).toHaveText(changed);
  });

  await test.step("zooming keeps the voxel under the pointer, and panning takes it along", async () => {
    await axial.hover(onBlock(-15, 21));
    const voxel = await readout(page, "voxel").innerText();
    const [[atX, atY]] = await axial.points(onBlock(-15, 21));
    await keyboard.down("Control");
    await mouse.wheel(0, 200);
    await keyboard.up("Control");
    await expect.poll(async () => (await axial.picture()).width).toBeLessThan(0.7 * before.width);
    await expect(readout(page, "voxel")).toHaveText(voxel);

    const zoomed = await axial.picture();
    await page.getByRole("button", { name: "Slice tools" }).click();
    await page.getByRole("button", { name: /^Pan/ }).click();
    await dragThrough(page, [atX, atY], [atX - 40, atY + 30]);
    const panned = await axial.picture();
    expect([panned.x - zoomed.x, panned.y - zoomed.y]).toEqual([-40, 30]);
    await page.getByRole("button", { name: "Reset zoom and window" }).click();
    expect(await axial.picture()).toEqual(before);
  });

  await expect(readout(page, "feature")).toBeEmpty();
  await page.getByRole("button", { name: "Go to the selected feature" }).click();
  await expect(readout(page, "feature")).toHaveText("Bright");
});

test("the slices light up what the plot is pointed at, and show the comparison of domains", async ({ page, demo }) => {
  const bench = await Bench.open(page, demo, await demo.sphere(), [domeFeature()]);
  const coronal = new SliceView(page, "coronal");
  const picture = await coronal.picture();
  expect(await coronal.drawn("highlight")).toBeNull();

  await page.mouse.move(...(await bench.pixels([0.5, 0.5]))[0]);
  await expect.poll(() => coronal.drawn("highlight")).not.toBeNull();
  expect((await coronal.drawn("highlight"))?.y, "the lower dome").toBeGreaterThan(picture.y + 0.4 * picture.height);
  await coronal.hover([0.5, 0.9]);
  await expect(readout(page, "feature")).toHaveText("Dome");
  await expect.poll(() => coronal.drawn("highlight")).toBeNull();

  await page.keyboard.press("c");
  await expect(readout(page, "feature")).toHaveText(/Both domains|Spatial domain alone/);
});
