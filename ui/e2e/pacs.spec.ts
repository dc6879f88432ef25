import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, labelsCurrent, openWorkbench } from "./harness";
import { attribute, orthanc, push, storescp } from "./peers";
import { Bench } from "./plotting";
import { downloadMask, test } from "./scans";
import { freePorts } from "./server";
import { SliceView } from "./slices";

test.use({ drawsVolume: true });

function folder(name: string): string {
  const path = test.info().outputPath(name);
  mkdirSync(path, { recursive: true });
  return path;
}

function configured(toml: string): { args: string[] } {
  const path = join(folder("config"), "cipd.toml");
  writeFileSync(path, toml);
  return { args: ["--config", path] };
}

test("a pushed study is listed, brushed with a lasso, rendered and downloaded", async ({ page, serve, scan }) => {
  const server = await serve();
  await page.goto(server.url);
  await expect(page.getByRole("main")).toContainText(new RegExp(`No studies yet.*CIPD.*${server.dicomPort}`));

  await push(server, scan("head"));
  const study = page.getByRole("article", { name: "Yamada, Tarou (山田, 太郎)" });
  await expect(study).toContainText("2 series, 21 files");
  await expect(study.locator("img")).not.toHaveJSProperty("naturalWidth", 0);
  await study.getByRole("link", { name: "Open" }).click();
  await labelsCurrent(page);
  const bench = new Bench(page, server, await server.analysis());
  await bench.loaded();

  /** The share of the rendering that has the hue of the first feature, a yellow. */
  const yellow = async () => {
    const picture = await page.locator(".pane-volume .pane-body").screenshot();
    return page.evaluate(async (bytes) => {
      const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
      const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
      context?.drawImage(image, 0, 0);
      const pixels = context?.getImageData(0, 0, image.width, image.height).data ?? [];
      let count = 0;
      for (let n = 0; n < pixels.length; n += 4) if (pixels[n + 1] > 40 + pixels[n + 2]) count++;
      return count / (image.width * image.height);
    }, Array.from(picture));
  };
  expect(await yellow()).toBeLessThan(0.005);
  // Around the MD axis lie the points of neighbourhoods in which FA varies and MD does not.
  await bench.draw([0.7, 0.02], [1.2, 0.02], [1.2, 0.5], [0.7, 0.5]);
  await expect.poll(yellow).toBeGreaterThan(0.02);

  const mask = await downloadMask(page);
  expect(mask.size).toEqual([44, 57, 44]);
  const voxels = mask.positions();
  expect(voxels.length * 0.064).toBeCloseTo(await bench.millilitres(), 0);
  // Every voxel whose indexed point lies well inside the lasso is in the mask, and none well outside it is.
  const outcomes = new Set<number>();
  for (let j = 0; j < 57; j++) {
    type Probe = { points?: { plane: string; x: number; y: number }[] };
    const { points } = await server.json<Probe>(`/analyses/${bench.analysis.id}/probe?i=16&j=${j}&k=26`);
    const depth = Math.max(
      ...(points ?? [])
        .filter(({ plane }) => plane.startsWith("flat1"))
        .map(({ x, y }) => Math.min(x - 0.7, 1.2 - x, y - 0.02, 0.5 - y)),
    );
    if (Math.abs(depth) < 0.02) continue;
    expect(mask.at([16, j, 26]), `voxel 16, ${j}, 26`).toBe(depth > 0 ? 1 : 0);
    outcomes.add(mask.at([16, j, 26]));
  }
  expect(outcomes.size).toBe(2);
});

test("strokes become a SEG that reaches the PACS, once that is back", async ({ page, serve, scan }) => {
  const [port] = await freePorts(1);
  const server = await serve(
    configured(`[[destination]]\nname = "Research PACS"\naddress = "127.0.0.1:${port}"\naet = "PACS"`),
  );
  await push(server, scan("head"));
  await openWorkbench(page, server, await server.analysis());

  // The phantom's lesion lies around L 34, P 44, S 38.
  const axial = new SliceView(page, "axial");
  await axial.enlarge();
  await axial.show(31);
  await page.getByRole("tab", { name: "Paint" }).click();
  await axial.drag([0.67, 0.73], [0.72, 0.74], [0.76, 0.66], [0.7, 0.67]);
  await page.keyboard.press("x");
  await axial.drag([0.8, 0.55], [0.55, 0.55], [0.55, 0.84], [0.3, 0.7], [0.3, 0.3]);
  const voxels = (await downloadMask(page)).positions();
  const inLesion = voxels.filter(([x, y, z]) => Math.hypot(x + 35, y + 42, z - 37) < 20);
  expect(inLesion.length).toBeGreaterThan(40);
  expect(inLesion.length).toBeGreaterThan(0.8 * voxels.length);

  await page.getByRole("button", { name: "Send to PACS" }).click();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText("山田");
  await dialog.getByRole("button", { name: "Send", exact: true }).click();
  await expect(dialog.locator('[data-send="retrying"]')).toContainText("refused");

  const received = folder("received");
  await using _ = await storescp(port, received);
  // The service's own retry may come first, and take the button away.
  await dialog
    .getByRole("button", { name: "Retry now" })
    .click({ timeout: 2000 })
    .catch(() => {});
  await expect(dialog.locator("[data-send]")).toHaveAttribute("data-send", "sent");

  const names = readdirSync(received);
  const [seg, ...more] = names.filter((name) => name.startsWith("SG")).map((name) => join(received, name));
  expect(more).toEqual([]);
  expect(await attribute(seg, "PatientID")).toEqual(["PHANTOM-1"]);
  expect(await attribute(seg, "SegmentLabel")).toEqual(["Feature 1"]);
  const words = (await attribute(seg, "PixelData"))[0].split("\\");
  const bits = words.map((word) => Number.parseInt(word, 16).toString(2).replaceAll("0", "")).join("");
  expect(bits.length).toBe(voxels.length);
  // A mosaic cannot carry a SEG, so the images that it refers to came with it.
  for (const uid of await attribute(seg, "ReferencedSOPInstanceUID")) expect(names).toContain(`MR.${uid}`);

  await dialog.getByLabel("DICOM SEG").uncheck();
  await expect(dialog.getByRole("button", { name: "Send", exact: true })).toBeDisabled();
  await dialog.getByLabel("FA map").check();
  await dialog.getByLabel(/^Colour series/).check();
  await dialog.getByLabel("Anatomy of the colour series").selectOption({ label: "DWI" });
  await dialog.getByRole("button", { name: "Send", exact: true }).click();
  await expect(dialog.locator('[data-send="sent"]')).toContainText(["Colour series, FA map", "DICOM SEG"]);
  const added = readdirSync(received).filter((name) => !names.includes(name));
  expect(added.map((name) => name.slice(0, 2)).sort()).toEqual([...Array(44).fill("MR"), ...Array(44).fill("SC")]);
  const picture = join(received, added.find((name) => name.startsWith("SC")) ?? "");
  expect((await attribute(picture, "SeriesDescription"))[0]).toMatch(/mL on DWI$/);
  const download = page.waitForEvent("download");
  await dialog.getByRole("button", { name: "Download" }).click();
  expect((await download).suggestedFilename()).toMatch(/pacs\.zip$/);
});

test("a study is found in the archive and pulled, by hand or by a link", async ({ page, serve, scan }) => {
  await using archive = await orthanc(folder("orthanc"), scan("archived"));
  const server = await serve(configured(`[[archive]]\nname = "Orthanc"\nurl = "${archive.url}"`));
  await page.goto(server.url);
  await page.getByRole("button", { name: "Search the archive" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Patient name").fill("nobody");
  await page.keyboard.press("Enter");
  await expect(dialog).toContainText("No study in Orthanc matches");
  await dialog.getByLabel("Patient name").fill("archived a");
  await page.keyboard.press("Enter");
  await dialog.getByRole("row", { name: "Archived, Anne" }).getByRole("button", { name: "Pull" }).click();
  await expect(dialog).toContainText("In cipd");
  await page.keyboard.press("Escape");

  await page.getByRole("button", { name: "Delete study" }).click();
  await page.getByRole("button", { name: "Delete", exact: true }).click();
  await expect(page.getByText("No studies yet")).toBeVisible();
  await page.goto(`${server.url}?StudyInstanceUIDs=2.25.3001`);
  await expect(page.locator(".workbench").getByRole("heading", { name: "Archived, Anne" })).toBeVisible();
  await page.getByRole("link", { name: "Studies" }).click();
  await expect(page.getByRole("article")).toHaveCount(1);

  await page.goto(`${server.url}?StudyInstanceUIDs=2.25.404`);
  await expect(page.getByRole("alert")).toContainText(/2\.25\.404 is not in cipd.*Orthanc/);
  await expect(page.getByRole("article")).toHaveCount(0);
  await page.getByRole("button", { name: "Show all studies" }).click();
  await expect(page.getByRole("article")).toHaveCount(1);
});

test("a study that came in part is marked, and a link opens it only once it is whole", async ({
  page,
  serve,
  scan,
}) => {
  const files = readdirSync(scan("archived"), { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
  let status = 206;
  await using archive = createServer(({ url }, answer) => {
    if (url !== "/studies/2.25.3001") return void answer.writeHead(204).end();
    answer.writeHead(status, { "Content-Type": 'multipart/related; type="application/dicom"; boundary=CUT7' });
    for (const { parentPath, name } of files) {
      for (const part of ["--CUT7\r\n\r\n", readFileSync(join(parentPath, name)), "\r\n"]) answer.write(part);
    }
    answer.end("--CUT7--\r\n");
  });
  const [port] = await freePorts(1);
  await once(archive.listen(port, "127.0.0.1"), "listening");
  const server = await serve(configured(`[[archive]]\nname = "PACS"\nurl = "http://127.0.0.1:${port}"`));
  const link = `${server.url}?StudyInstanceUIDs=2.25.3001`;
  await page.goto(link);
  await expect(page.getByRole("alert")).toContainText(/is incomplete.*only a part/);
  await expect(page.getByRole("article")).toContainText("Incomplete study");
  await page.getByRole("link", { name: "Open" }).first().click();
  await expect(page.locator(".app-bar")).toContainText("Incomplete study");

  status = 200;
  await page.goto(link);
  await expect(page.locator(".workbench").getByRole("heading", { name: "Archived, Anne" })).toBeVisible();
  await expect(page.locator(".app-bar")).not.toContainText("Incomplete study");
});

test("chosen series are pulled from an archive without DICOMweb, and later ones join them", async ({
  page,
  serve,
  scan,
}) => {
  await using archive = await orthanc(folder("orthanc"), scan("head"));
  const peer = `address = "${archive.address}"\naet = "ORTHANC"\n`;
  // Orthanc has the destination CIPD at a port where nothing listens.
  const server = await serve(
    configured(`[[archive]]\nname = "Moving"\nretrieve = "move"\n${peer}[[archive]]\nname = "PACS"\n${peer}`),
  );
  await page.goto(server.url);
  await page.getByRole("button", { name: "Search the archive" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Patient name").fill("yamada");
  await page.keyboard.press("Enter");
  await dialog.getByRole("button", { name: "Pull all" }).click();
  const advice = new RegExp(`administrator must check .* CIPD at 127.0.0.1, port ${server.dicomPort}`);
  await expect(dialog.getByRole("alert")).toContainText(advice);

  await dialog.getByLabel("Archive", { exact: true }).selectOption("PACS");
  await dialog.getByRole("button", { name: "Search" }).click();
  await dialog.getByRole("button", { name: "Series", exact: true }).click();
  const series = dialog.locator(".archive-series tbody").last().getByRole("row");
  await expect(series).toHaveCount(2);
  for (const n of [0, 1]) {
    await expect(series.nth(n)).not.toContainText("In cipd");
    await series.nth(n).getByRole("checkbox").check();
    await dialog.getByRole("button", { name: "Pull 1 series" }).click();
    await expect(series.nth(n)).toContainText("In cipd");
    await expect(dialog.getByRole("row", { name: "Yamada" })).toContainText(n === 0 ? "of 21 in cipd" : "Pull again");
  }
  await page.keyboard.press("Escape");
  await expect(page.getByRole("article")).toContainText("2 series, 21 files");
  await expect(page.getByRole("alert")).toContainText(advice);
  await page.getByRole("button", { name: "Dismiss" }).click();
  await expect(page.getByRole("alert")).toHaveCount(0);
});
