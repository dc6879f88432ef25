import { readFileSync } from "node:fs";
import { expect, labelsCurrent, openWorkbench } from "./harness";
import { attribute, push } from "./peers";
import { downloadMask, exportAs, test } from "./scans";

// Of the synthetic study: the lesion in RAS mm as the T1 shows it, and the T1's series.
const lesion = { centre: [-28, 22, 16], radius: 14 };
const t1 = "2.25.1001.3";

/** The RAS positions of a binary SEG's pixels, from what DCMTK reads of its geometry. */
async function segmented(file: string): Promise<{ at: number[]; set: boolean }[]> {
  const numbers = async (keyword: string) =>
    (await attribute(file, keyword)).map((text) => text.split("\\").map(Number));
  const [[[rows]], [[columns]], [axes], [[height, width]], origins] = await Promise.all(
    ["Rows", "Columns", "ImageOrientationPatient", "PixelSpacing", "ImagePositionPatient"].map(numbers),
  );
  const bits = readFileSync(file).subarray(-2 * Math.ceil((origins.length * rows * columns) / 16));
  return origins.flatMap((origin, frame) =>
    Array.from({ length: rows * columns }, (_, n) => {
      const [x, y, bit] = [(n % columns) * width, Math.floor(n / columns) * height, frame * rows * columns + n];
      const at = origin.map((start, axis) => (axis < 2 ? -1 : 1) * (start + x * axes[axis] + y * axes[axis + 3]));
      return { at, set: ((bits[bit >> 3] >> (bit & 7)) & 1) === 1 };
    }),
  );
}

test("a routine study is recognised and aligned, and ends as a SEG on its T1", async ({ page, serve, scan }) => {
  const server = await serve();
  await page.goto(server.url);
  await push(server, scan("routine"));
  const study = page.getByRole("article");
  const chosen = study.getByRole("table", { name: "Chosen series" }).getByRole("row");
  await expect(chosen).toHaveText([
    /^T13 Schädel 3D nativ Grid.*gradient echo/,
    /^T1ce13 .*with contrast/,
    /^T27 t2_tse_tra.*TE 100/,
    /^FLAIR8 .*TI 2500/,
    /^ADC9 /,
  ]);
  await study.getByText("13 series").click();
  await expect(study).toContainText("Passed over: series 7 is a later repeat");

  const analysis = await server.analysis(({ roles }) => roles.length === 5);
  await server.setFeatures(analysis, [
    { name: "Lesion", brushes: [{ on: "range", field: "T2", range: [1250, 3000] }] },
  ]);
  await openWorkbench(page, server, analysis);
  await labelsCurrent(page);
  await page.getByRole("button", { name: /^Quality|warning/ }).click();
  const quality = page.getByRole("region", { name: "Quality" });
  await expect(quality).toContainText("eddy currents in ADC");
  await expect(quality).toContainText("36 slices over 144 mm");
  await page.keyboard.press("Escape");
  const file = await (await exportAs(page, "DICOM SEG alone")).path();
  const sources = await attribute(file, "ReferencedSOPInstanceUID");
  expect(sources.length).toBeGreaterThan(10);
  expect(sources.filter((uid) => !uid.startsWith(`${t1}.`))).toEqual([]);

  // The head moved by 8 mm for the T2. Only voxels within half a slice of the lesion's edge may go either way.
  const pixels = await segmented(file);
  const depth = (at: number[]) => lesion.radius - Math.hypot(...at.map((x, axis) => x - lesion.centre[axis]));
  expect(pixels.filter(({ at, set }) => Math.abs(depth(at)) > 2 && set !== depth(at) > 0)).toEqual([]);
  const keys = (positions: number[][]) => positions.map((at) => at.map((x) => Math.round(10 * x)).join()).sort();
  const inside = keys(pixels.filter(({ set }) => set).map(({ at }) => at));
  expect((inside.length * 8) / ((4 / 3) * Math.PI * lesion.radius ** 3)).toBeCloseTo(1, 0.5);
  expect(inside).toEqual(keys((await downloadMask(page)).positions()));

  await page.goto(server.url);
  await study.getByRole("button", { name: "Change series" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("T2", { exact: true }).selectOption("6 t2_tse_tra");
  await dialog.getByLabel("ADC", { exact: true }).selectOption("None");
  await dialog.getByRole("button", { name: "Analyse" }).click();
  await expect(chosen).toHaveText([/^T13/, /^T1ce13/, /^T26 .*by hand/, /^FLAIR8/]);
  const changed = await server.analysis(({ id, roles }) => id === analysis.id && roles.length === 4);
  expect((await server.brushes(changed)).features[0].name).toBe("Lesion");
});
